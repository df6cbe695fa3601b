"""Systems sized at run time: gravity beside IAS15, a chain beside DOP853, and a stiff wave beside Radau and BDF."""

import functools
import os
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.integrate import solve_ivp

from .. import page, sides
from ..measure import Setting, Side, climb, interleave, play
from ..problems import REFERENCE, Problem
from ..worker import Failure, peak_memory, shared

Vector = NDArray[np.float64]
# Each run takes seconds.
MOST_ROUNDS = 5


def cluster(n: int, t_end: float) -> tuple[Problem, Side]:
    """A Gaussian ball near virial equilibrium, with unequal masses and no softening."""
    random = np.random.default_rng(n)
    mass = random.uniform(0.5, 1.5, n) / n
    each = np.repeat(mass, 3)
    start = np.concatenate([random.normal(0.0, 0.6, 3 * n), each * random.normal(0.0, 0.4, 3 * n)])
    problem = Problem("gravity", f"gravity, {n:,} bodies", None, start.tolist(), t_end, 1e-10, masses=each)
    problem.parameters = {"masses": mass.tolist()}
    run = functools.partial(sides.run_ias15, problem, 1.0, 1e-3)
    problem.y_end = (run(1e-11, 1)["state"] * np.concatenate([np.ones(3 * n), each])).tolist()
    return problem, sides.ias15(problem, 1.0, 1e-3, coarsest=-2)


def explicit_end(rates: Callable[[float, Vector], Vector], start: Vector, t_end: float, step: float) -> list[float]:
    """The end state from SciPy's DOP853, in steps so short that only round-off is left."""
    options = {"method": "DOP853", "first_step": step, "max_step": step, "rtol": 1e-6, "t_eval": [t_end]}
    return list(solve_ivp(rates, (0.0, t_end), start, **options).y[:, 0])


def chain(n: int, t_end: float) -> tuple[Problem, Side]:
    def rates(_: float, y: Vector) -> Vector:
        stretch = np.diff(y[:n], prepend=0.0, append=0.0)
        return np.concatenate([y[n:], np.diff(stretch + stretch * stretch * stretch)])

    start = np.random.default_rng(n).uniform(-0.3, 0.3, 2 * n)
    end = explicit_end(rates, start, t_end, 0.02)
    problem = Problem("long_chain", f"FPU chain, {n:,} masses", None, start.tolist(), t_end, 1e-10, 1.5, end)
    return problem, sides.dop853(problem)


def wave(n: int, t_end: float) -> tuple[Problem, Side]:
    x, scale = 2 * np.pi * np.arange(n) / n, (n / (2 * np.pi)) ** 2
    laplacian = scale * sparse.diags([1.0, 1.0, -2.0, 1.0, 1.0], [1 - n, -1, 0, 1, n - 1], shape=(n, n))

    def rates(_: float, y: Vector) -> Vector:
        stretch = np.diff(y[:n], prepend=y[n - 1], append=y[0])
        return np.concatenate([y[n:], scale * np.diff(stretch) - np.sin(y[:n])])

    def jacobian(_: float, y: Vector) -> Any:
        return sparse.bmat([[None, sparse.identity(n)], [laplacian - sparse.diags(np.cos(y[:n])), None]], format="csc")

    start = np.concatenate([2.0 * np.sin(x), np.cos(2 * x)])
    end = explicit_end(rates, start, t_end, 2e-3)
    problem = Problem("wave", f"stiff wave, {n:,} points", None, start.tolist(), t_end, 1e-8, 1.5, end)

    def run(method: str, tolerance: float, repeats: int) -> dict[str, Any]:
        begin = time.perf_counter()
        for _ in range(repeats):
            result = solve_ivp(rates, (0.0, t_end), start, method, [t_end], jac=jacobian, rtol=tolerance, atol=tolerance)
        if not result.success:
            raise Failure(result.message)
        return {"seconds": (time.perf_counter() - begin) / repeats, "state": result.y[:, 0]}

    def ladder(method: str, coarsest: int, finest: int) -> list[Setting]:
        runs = ((t, functools.partial(run, method, t)) for t in sides.tolerances(coarsest, finest))
        return list(climb((Setting(f"{method}, tolerance {t:.0e}", it, problem.error) for t, it in runs), problem.target))

    return problem, Side("SciPy", problem.target, [ladder("Radau", -5, -10), ladder("BDF", -9, -12)])


PROBLEMS: dict[str, Callable[[], tuple[Problem, Side]]] = {
    "gravity_100": lambda: cluster(100, 1.0),
    "gravity_1000": lambda: cluster(1000, 0.03),
    "long_chain": lambda: chain(10_000, 50.0),
    "wave": lambda: wave(4096, 10.0),
}


def binaries(_: Namespace) -> list[str]:
    return ["large", "dop853", "reference"]


def beside_peer(problem: Problem, peer: Side, rounds: int) -> list[str]:
    page.progress(problem.title)
    ladders = [sides.adaptive("large", problem, beyond=2)]
    if problem.longest_step:
        ladders.append(sides.fixed_steps("large", problem))
    [match] = play([(Side("hbvm", problem.target, ladders), peer)], rounds).values()
    times = [page.accuracy(match), f"{peer.name}, {page.duration(match.peer_time)}", page.versus(match)]
    return [problem.title, *times, page.described(match.peer_setting), page.described(match.our_setting)]


def growth(rounds: int) -> Iterator[list[str]]:
    for masses in (10_000, 100_000, 1_000_000):
        request = {"problem": "growing_chain", "members": masses, "h": 0.5, "t_end": 10.0}
        memory = peak_memory("large", **request)[1]
        seconds = interleave([asking("large", 1, request)], rounds).popitem()[1]
        each = [page.duration(seconds / masses / 20), f"{memory / (2 * masses):.0f} B"]
        yield [f"{masses:,}", page.duration(seconds), f"{memory / 1e6:.0f} MB", *each]


def asking(binary: str, threads: int, request: dict[str, Any]) -> Setting:
    return Setting(binary, lambda repeats: shared(binary, threads).ask(repeats=repeats, **request))


def pair(title: str, first: Setting, second: Setting, rounds: int) -> list[str]:
    times = interleave([first, second], rounds)
    return [title, page.duration(times[first]), page.beside(times[second], times[first])]


def pairs(options: Namespace) -> Iterator[list[str]]:
    small = next(problem for problem in REFERENCE if problem.name == "fpu_chain_32")
    request = {"problem": small.name, "y0": small.y0, "t_end": small.t_end, "h": 1.0}
    yield pair("chain of 32: arrays, then slices", asking("reference", 1, request), asking("large", 1, request), options.rounds)
    os.sched_setaffinity(0, range(os.cpu_count() or 1))
    bodies = {"y0": np.random.default_rng(0).normal(size=6000).tolist(), "masses": [1.0] * 1000, "h": 1e-5, "t_end": 3e-4}
    for title, request in [
        ("chain of 100,000", {"problem": "growing_chain", "members": 100_000, "h": 0.5, "t_end": 25.0}),
        ("1,000 bodies", {"problem": "gravity"} | bodies),
    ]:
        # Workers that are already running are held to one core.
        yield pair(f"{title}: one thread, then two", asking("large", 1, request), asking("large", 2, request), MOST_ROUNDS)


def run(options: Namespace) -> Iterator[tuple[str, str]]:
    rounds = min(options.rounds, MOST_ROUNDS)
    wanted = [name for name in [*PROBLEMS, "growth", "pairs"] if any(text in name for text in options.only or [""])]
    if rows := [beside_peer(*make(), rounds) for name, make in PROBLEMS.items() if name in wanted]:
        yield "large", page.table(["problem", "error", "peer", "hbvm", "peer's setting", "our setting"], rows)
    if "growth" in wanted:
        header = ["masses", "time", "peak resident memory", "a step, for each mass", "for each component"]
        yield "large-growth", page.table(header, growth(rounds))
    if "pairs" in wanted:
        yield "large-pairs", page.table(["the same steps", "first", "second"], pairs(options))
