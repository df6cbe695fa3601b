"""The default method beside heyoka, on Hamiltonians outside the reference set."""

from .. import page, sides
from ..measure import Side, play
from ..problems import FURTHER, selected
from .reference import comparison, settings


def binaries(_):
    return ["further"]


def measure(problem, options):
    page.progress(problem.title)
    ours = [Side("default", problem.target, [sides.fixed_steps("further", problem)])]
    if ours[0].ladders[0][-1].report["level"] == "AVX-512":
        ours.append(Side("default AVX2", problem.target, [sides.fixed_steps("further", problem, level="AVX2")]))
    ours.append(Side("adaptive", problem.target, [sides.adaptive("further", problem)]))
    heyoka = sides.heyoka(problem)
    return play([(side, heyoka) for side in ours], options.rounds)


def run(options):
    results = [(problem, measure(problem, options)) for problem in selected(FURTHER, options)]
    if results:
        yield "further", comparison(results, "heyoka")
        yield "further-settings", settings(results)
