"""The stiff chain, and adaptive steps through close encounters, bounces and kinks."""

import math

import numpy as np

from .. import equations, page, sides
from ..measure import Side, interleave, play
from ..problems import Problem, published, selected

ITERATIONS = ["Auto", "Blended", "BlendedLinear", "Newton", "FixedPoint"]
STIFF_STEP = 0.1


def binaries(_):
    return ["hard"]


def stiff_chain(omega):
    def energy(y):
        stretch = np.diff(y[:6], prepend=0, append=0)
        return y[6:] @ y[6:] / 2 + np.sum(stretch[::2] ** 4) + omega**2 / 4 * np.sum(stretch[1::2] ** 2)

    start = [i / 10 for i in range(6)] + [0.0] * 6
    title, rates = f"stiff chain, ω = {omega:g}", equations.stiff_chain(omega)
    return Problem("stiff_chain", title, rates, start, 10.0, 1e-11, energy=energy, parameters=dict(omega=omega))


def kepler_energy(y):
    return y[2:] @ y[2:] / 2 - 1 / math.hypot(*y[:2])


def bounce(integrator, _direction):
    integrator.state[1] *= -1
    return True


def change_spring(integrator, direction):
    integrator.pars[0] = 4.0 if direction < 0 else 1.0
    return True


def periodic(name, title, rates, period, at_zero, events):
    """A thousand periods, which end where they began."""
    start = [0.5, 1.0]
    more = dict(y_end=start, parameters=dict(events=1000 * events), at_zero=at_zero)
    return Problem(name, title, rates, start, 1000 * period, 1e-9, **more)


PROBLEMS = [
    stiff_chain(1e4),
    published("pleiades", "Pleiades", equations.pleiades, masses=np.repeat(np.arange(1.0, 8.0), 2)),
    Problem(
        "eccentric_kepler",
        "Kepler, e = 0.99, 1,000 orbits",
        equations.kepler,
        [1.99, 0.0, 0.0, math.sqrt(0.01 / 1.99)],
        2000 * math.pi,
        1e-11,
        energy=kepler_energy,
    ),
    periodic("ball", "bouncing ball, 1,000 bounces", equations.ball, math.sqrt(8), bounce, 1),
    periodic("two_springs", "piecewise spring, 1,000 periods", equations.two_springs, 1.5 * math.pi, change_spring, 2),
]


def measure(problem, options):
    page.progress(problem.title)
    if problem.name == "stiff_chain":
        ladder = [sides.in_worker("hard", problem, f"h = {h:g}", h=h) for h in (STIFF_STEP, 0.93 * STIFF_STEP)]
    else:
        ladder = sides.adaptive("hard", problem)
    (match,) = play([(Side("hbvm", problem.target, [ladder]), sides.heyoka(problem))], options.rounds).values()
    return match


def described(problem, setting):
    text = f"{page.described(setting)}; {setting.report['steps']:,} steps"
    if problem.name != "eccentric_kepler":
        return text
    # The energy says nothing of the phase.
    return f"{text}; position off by {page.small(math.dist(setting.report['state'][:2], problem.expected[:2]))}"


def comparison(problems, options):
    rows = []
    for problem in problems:
        match = measure(problem, options)
        error = f"{'energy' if problem.energy else 'state'} {page.accuracy(match)}"
        details = [described(problem, one) for one in (match.peer_setting, match.our_setting)]
        rows.append([problem.title, error, page.duration(match.peer_time), page.versus(match), *details])
    return page.table(["problem", "error", "heyoka", "hbvm", "heyoka's setting", "our setting"], rows)


def iterations(options):
    rows = []
    for omega in (1e4, 50.0):
        problem = stiff_chain(omega)
        settings = {name: sides.in_worker("hard", problem, name, h=STIFF_STEP, iteration=name) for name in ITERATIONS}
        times = interleave([setting for setting in settings.values() if setting.report], options.rounds)
        for name, setting in settings.items():
            cells = ["returns an error", "", "", ""]
            if report := setting.report:
                sweeps = f"{report['sweeps'] / report['steps']:.1f}"
                cells = [page.duration(times[setting]), sweeps, report["factorizations"], page.small(setting.error)]
            rows.append([f"{omega:g}", f"`{name}`", *cells])
    return page.table(["ω", "iteration", "time", "iterations a step", "factorizations", "energy error"], rows)


def run(options):
    problems = selected(PROBLEMS, options)
    if problems:
        yield "hard", comparison(problems, options)
    if PROBLEMS[0] in problems:
        yield "hard-iterations", iterations(options)
