"""Transition matrices, Lyapunov spectra, a Poincaré section and dense samples, beside heyoka."""

import dataclasses
import functools
import time
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import heyoka as hy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import page, sides
from ..measure import Match, Setting, Side, climb, interleave, play
from ..problems import REFERENCE, Problem, selected

Numbers = NDArray[np.float64]
Report = dict[str, Any]

SAMPLES_A_STEP = 50
# Beyond this many components, only heyoka's compact mode compiles the variational equations in minutes.
LARGEST_IN_FULL = 6


def binaries(_: Namespace) -> list[str]:
    return ["orbits"]


def earth_moon(x: Any, y: Any, z: Any, px: Any, py: Any, pz: Any) -> list[Any]:
    mu = 0.01215058560962404
    x1, x2, across = x + mu, x - (1 - mu), y**2 + z**2
    pull1, pull2 = (1 - mu) * (x1**2 + across) ** -1.5, mu * (x2**2 + across) ** -1.5
    pull = pull1 + pull2
    return [px + y, py - x, pz, py - x1 * pull + pull2, -px - y * pull, -(z * pull)]


class Variational(Problem):
    """A problem whose state goes on with its transition matrix, row by row. The error is the worst column's."""

    @functools.cached_property
    def system(self) -> Any:
        assert self.rates
        variables = hy.make_vars(*(f"y{i:02}" for i in range(len(self.y0))))
        return hy.var_ode_sys(list(zip(variables, self.rates(*variables))), hy.var_args.vars)

    def for_peer(self, state: ArrayLike) -> Numbers:
        return np.concatenate([np.array(state) / self._units, np.eye(len(self.y0)).ravel()])

    def matrix(self, state: ArrayLike) -> Numbers:
        size = len(self.y0)
        return np.array(state, dtype=float)[size:].reshape(size, size)

    @functools.cached_property
    def expected(self) -> Numbers:
        return self.matrix(self.precise_end(self.for_peer(self.y0)))

    def distance(self, matrix: Numbers) -> float:
        return float(np.max(np.abs(matrix - self.expected).max(axis=0) / np.abs(self.expected).max(axis=0)))

    def error(self, state: ArrayLike) -> float:
        return self.distance(self.matrix(state) * self._units / self._units[:, None])

    def peer_error(self, state: ArrayLike) -> float:
        return self.distance(self.matrix(state))


def shortened(problem: Problem, t_end: float) -> Variational:
    return Variational(problem.name, problem.title, problem.rates, problem.y0, t_end, 1e-10, problem.longest_step, masses=problem.masses)


HENON_HEILES, SOLAR_SYSTEM = (next(it for it in REFERENCE if it.name == name) for name in ("henon_heiles", "outer_solar_system"))
HALO = [1.1290449328185312, 0.0, -0.17777374055267658, 0.0, 0.9035298924116064, 0.0]
TANGENTS = [
    shortened(HENON_HEILES, 1000.0),
    Variational("earth_moon", "Earth-Moon halo orbit", earth_moon, HALO, 3.0, 1e-10, 1.0),
    shortened(SOLAR_SYSTEM, 50000.0),
]


def ours(problem: Problem, variant: str) -> Side:
    return Side("hbvm", problem.target, [sides.fixed_steps("orbits", problem, variant=variant)])


def row(title: str, match: Match) -> list[str]:
    settings = [page.described(one) for one in (match.peer_setting, match.our_setting)]
    return [title, page.accuracy(match), page.duration(match.peer_time), page.versus(match), *settings]


def rematch(match: Match, our_setting: Setting, peer_setting: Setting, rounds: int) -> Match:
    """Times other jobs, which run with the settings of `match`."""
    times = interleave([our_setting, peer_setting], rounds)
    return dataclasses.replace(match, our_time=times[our_setting], peer_time=times[peer_setting])


def at_our_step(match: Match, problem: Problem, **request: Any) -> Setting:
    return sides.in_worker("orbits", problem, "", h=our_step(match), **request)


def our_step(match: Match) -> float:
    return float(match.our_setting.label.rpartition("h = ")[2])


def tangents(problem: Variational, rounds: int) -> Iterator[list[str]]:
    """For the spectrum, heyoka is charged for the variational equations alone, and we for the QR steps too."""
    if len(problem.y0) > LARGEST_IN_FULL:
        ladder = (sides.taylor(problem, order, ("compact_mode", "fast_math")) for order in sides.ORDERS[4:])
        heyoka = Side("heyoka", problem.target, [climb(ladder, problem.target)])
    else:
        heyoka = sides.heyoka(problem)
    (match,) = play([(ours(problem, "transition"), heyoka)], rounds).values()
    size = len(problem.y0)
    yield row(f"transition matrix, {problem.title}, {size} components", match)
    spectrum = at_our_step(match, problem, variant="lyapunov")
    yield row(f"Lyapunov spectrum, {problem.title}", rematch(match, spectrum, match.peer_setting, rounds))


def peer_output(problem: Problem, like: Any, grid: Numbers | None) -> Setting:
    """heyoka with the order and options of `like`, on a grid of times or else with a section."""
    found = []

    def note(_integrator: Any, t: float, _direction: int) -> None:
        found.append(t)

    section = hy.nt_event(problem.system[0][0], note, direction=hy.event_direction.positive)
    options = sides.taylor_options(like.order, like.options)
    integrator = hy.taylor_adaptive(problem.system, problem.y0, nt_events=[section] if grid is None else [], **options)

    def run(repeats: int) -> Report:
        seconds = 0.0
        for _ in range(repeats):
            integrator.time, integrator.state[:] = 0.0, problem.y0
            found.clear()
            begin = time.perf_counter()
            if grid is None:
                integrator.propagate_until(problem.t_end)
            else:
                integrator.propagate_grid(grid)
            middle = time.perf_counter()
            # A program in C++ would not pay for Python's part of the callbacks, so that is taken off.
            for _ in range(len(found)):
                note(integrator, 0.0, 1)
            seconds += 2 * middle - begin - time.perf_counter()
        return {"seconds": seconds / repeats, "state": integrator.state.copy()}

    return Setting("", run)


def outputs(problem: Problem, rounds: int) -> Iterator[list[str]]:
    """Each side keeps the setting with which its trajectory meets the target."""
    (match,) = play([(ours(problem, "section"), sides.heyoka(problem))], rounds).values()
    section = peer_output(problem, match.peer_setting, None)
    yield row(f"Poincaré section, {problem.title}", rematch(match, match.our_setting, section, rounds))
    count = round(SAMPLES_A_STEP * problem.t_end / our_step(match))
    samples = at_our_step(match, problem, variant="sample", events=count)
    grid = peer_output(problem, match.peer_setting, np.linspace(0.0, problem.t_end, count + 1))
    yield row(f"{SAMPLES_A_STEP} samples a step, {problem.title}", rematch(match, samples, grid, rounds))


def run(options: Namespace) -> Iterator[tuple[str, str]]:
    rows: list[list[str]] = []
    for problem in selected(TANGENTS, options):
        page.progress(problem.title)
        rows += tangents(problem, options.rounds)
    for problem in selected([HENON_HEILES], options):
        rows += outputs(problem, options.rounds)
    if rows:
        yield "orbits", page.table(["job", "error", "heyoka", "hbvm", "heyoka's setting", "our setting"], rows)
