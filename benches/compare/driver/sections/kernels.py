"""hbvm alone: the generated f, the cost of a step, and memory."""

import math

import numpy as np

from .. import page
from ..measure import Setting, interleave
from ..problems import REFERENCE, state_error
from ..worker import peak_memory, shared

MASSES = [12, 30, 60, 120]
STEP = 1.0


def binaries(_):
    return ["fields", "chains"]


def job(binary, **request):
    return Setting("", lambda repeats: shared(binary).ask(repeats=repeats, **request))


def each(setting, times):
    """The time of one of a run's steps or evaluations."""
    return times[setting] / setting.report["steps"]


def levels():
    best = shared("chains").ask(**chain(12, 1))["level"]
    return [best, "AVX2"] if best == "AVX-512" else [best]


def fields(options):
    cases = [("`vector_field`", None, ["generated", "by hand"])]
    on_lanes = ["lanes, generated", "lanes, dividing", "lanes, reciprocal root"]
    cases += [(f"forces on 8 lanes, {level}", level, on_lanes) for level in levels()]
    rows = []
    for problem in (problem for problem in REFERENCE if problem.name in ("kepler", "outer_solar_system")):
        for title, level, variants in cases:
            generated, *by_hand = (job("fields", problem=problem.name, y0=problem.y_end, level=level, variant=v) for v in variants)
            times = interleave([generated, *by_hand], options.rounds)
            for version in by_hand:
                # On lanes only the forces are computed.
                ours, theirs = (np.array(one.report["state"][len(problem.y0) // 2 if level else 0 :]) for one in (generated, version))
                if not state_error(ours, theirs) < 1e-13:
                    raise RuntimeError(f"the versions of f disagree on {problem.title}")
            ours, theirs = each(generated, times), min(each(version, times) for version in by_hand)
            rows.append([problem.title, title, page.duration(ours), page.duration(theirs), f"{ours / theirs:.2f}"])
    return page.table(["problem", "call", "generated", "by hand", "generated / by hand"], rows)


def chain(masses, steps):
    """The same energy for each mass at every length, so that the sweeps contract alike."""
    start = [0.1 * math.sin(i * i) for i in range(masses)] + [0.0] * masses
    return dict(y0=start, h=STEP, t_end=STEP * steps, iteration="FixedPoint")


def peak_rate(level):
    """Multiply-adds a second, in the best of many short runs."""
    reports = [shared("fields").ask(problem="peak", level=level, variant=chains) for chains in ("6", "12") * 50]
    return max(report["steps"] / report["seconds"] for report in reports)


def scaling(options):
    runs = {(level, masses): job("chains", level=level, **chain(masses, 500)) for level in levels() for masses in MASSES}
    times, rows = interleave(runs.values(), options.rounds), []
    for (level, masses), run in runs.items():
        step, sweeps = each(run, times), run.report["sweeps"] / run.report["steps"]
        rows.append([level, masses, page.duration(step), page.duration(step / masses), f"{sweeps:.1f}"])
    return page.table(["instructions", "masses", "a step", "for each mass", "iterations a step"], rows)


def share_of_peak(options):
    masses, rows = 30, []
    runs = {level: job("chains", level=level, variant="gauss", **chain(masses, 500)) for level in levels()}
    times = interleave(runs.values(), options.rounds)
    for level, run in runs.items():
        k, s = run.report["method"]
        rate, peak = run.report["sweeps"] * masses * k * s / times[run], peak_rate(level)
        rows.append([level, f"{2e-9 * rate:.1f}", f"{2e-9 * peak:.1f}", f"{rate / peak:.0%}"])
    return page.table(["instructions", "GFLOP/s", "peak GFLOP/s", "share"], rows)


def memory():
    runs = [peak_memory("chains", **chain(12, steps)) for steps in (100, 10_000, 1_000_000)]
    return page.table(["steps", "peak resident memory"], [[f"{report['steps']:,}", f"{size / 1e6:.1f} MB"] for report, size in runs])


def run(options):
    yield "kernels-fields", fields(options)
    yield "kernels-scaling", scaling(options)
    yield "kernels-peak", share_of_peak(options)
    yield "kernels-memory", memory()
