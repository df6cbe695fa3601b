"""The problems: where they start and end, and how an error is measured."""

import functools
import json
from dataclasses import dataclass, field
from typing import Callable, Optional

import heyoka as hy
import numpy as np

from . import equations
from .worker import ROOT

G = 0.000295912208286
MASSES = [1.00000597682, 0.000954786104043, 0.000285583733151, 4.37273164546e-05, 5.17759138449e-05, 7.692307692307693e-09]


def state_error(state, expected):
    """The largest error over the largest component, in q or in p, whichever is worse."""
    halves = zip(np.array_split(np.array(state, dtype=float), 2), np.array_split(np.asarray(expected), 2))
    return float(np.max([np.abs(ours - right).max() / np.abs(right).max() for ours, right in halves]))


@dataclass
class Problem:
    name: str
    title: str
    # The right-hand side for heyoka, if that is a peer.
    rates: Optional[Callable]
    y0: list
    t_end: float
    target: float
    # Where the scan of h starts: too long a step for any of the methods.
    longest_step: Optional[float] = None
    y_end: Optional[list] = None
    # With a mass for each momentum, the peers integrate velocities.
    masses: Optional[np.ndarray] = None
    # With H, the target is on the relative energy error.
    energy: Optional[Callable] = None
    parameters: dict = field(default_factory=dict)
    # What heyoka does to its integrator whenever q passes zero.
    at_zero: Optional[Callable] = None

    @functools.cached_property
    def system(self):
        variables = hy.make_vars(*(f"y{i:02}" for i in range(len(self.y0))))
        return list(zip(variables, self.rates(*variables)))

    @functools.cached_property
    def _precise(self):
        start = np.array(self.y0, dtype=np.longdouble)
        return hy.taylor_adaptive(self.system, start, fp_type=np.longdouble, high_accuracy=True, compact_mode=True)

    def precise_end(self, start):
        """The end state from heyoka in long double."""
        self._precise.time, self._precise.state[:] = np.longdouble(0), start
        self._precise.propagate_until(np.longdouble(self.t_end))
        return self._precise.state.astype(float)

    @functools.cached_property
    def expected(self):
        return self.y_end or self.precise_end(self.y0)

    @functools.cached_property
    def _units(self):
        masses = [] if self.masses is None else self.masses
        return np.concatenate([np.ones(len(self.y0) - len(masses)), masses])

    def for_peer(self, state):
        return np.array(state) / self._units

    def error(self, state):
        if self.energy:
            return abs(self.energy(np.array(state, dtype=float)) / self.energy(np.array(self.y0)) - 1)
        return state_error(state, self.expected)

    def peer_error(self, state):
        return self.error(np.array(state, dtype=float) * self._units)


def published(name, title, rates, **more):
    entry = json.loads((ROOT / "tests" / "reference" / "problems.json").read_text())[name]
    y0 = [float(value) for value in entry["y0"]]
    return Problem(name, title, rates, y0, entry["t_end"], entry["target"], y_end=entry["y_end"], **more)


def selected(problems, options):
    return [problem for problem in problems if any(text in problem.name for text in options.only or [""])]


REFERENCE = [
    published("henon_heiles", "Hénon-Heiles", equations.henon_heiles, longest_step=9.0),
    published("kepler", "Kepler, e = 0.6", equations.kepler, longest_step=2.0),
    published("double_pendulum", "double pendulum", equations.double_pendulum, longest_step=3.0),
    published("charge_near_wire", "charge near a wire", equations.charge_near_wire, longest_step=2.0),
    published(
        "outer_solar_system",
        "outer solar system",
        equations.solar_system(G, MASSES),
        longest_step=5000.0,
        masses=np.repeat(MASSES, 3),
    ),
    published("fpu_chain_32", "FPU chain, 32 masses", equations.fpu_chain, longest_step=12.0),
]

TODA_START = [0.5, 0.0, -0.25, 0.25, 0.0, -0.5, 0.0, 0.0, 1.0, -0.5, 0.0, 0.25, -0.75, 0.0, 0.5, -0.5]
WAVE_START = [0.3, 0.1, 0.0, -0.1, 0.2, 0.0, 0.0, 0.1, 0.0, 0.1, 0.2, 0.0, 0.0, -0.1, 0.1, 0.0]
FURTHER = [
    Problem("toda", "Toda ring, 8 masses", equations.toda, TODA_START, 1000.0, 1e-10, 3.0),
    Problem("galaxy", "logarithmic galaxy", equations.galaxy, [1.0, 0.0, 0.0, 0.7], 5000.0, 1e-10, 3.0),
    Problem("relativistic", "relativistic Coulomb orbit", equations.relativistic, [1.0, 0.0, 0.0, 0.6], 20000.0, 1e-9, 12.0),
    Problem("three_body", "restricted three-body tadpole", equations.three_body, [0.505, 0.872, -0.872, 0.505], 10000.0, 1e-10, 12.0),
    Problem("spring_pendulum", "spring pendulum", equations.spring_pendulum, [1.25, 0.4, 0.0, 0.0], 2000.0, 1e-10, 3.0),
    Problem("schwarzschild", "Schwarzschild geodesic", equations.schwarzschild, [20.0, 1.5, 0.0, 1.0], 200000.0, 1e-9, 200.0),
    Problem("mirror", "relativistic magnetic mirror", equations.mirror, [1.0, 0.0, 0.0, 0.0, -0.3, 0.2], 5000.0, 1e-10, 8.0),
    Problem("schroedinger", "nonlinear Schrödinger ring, 8 sites", equations.schroedinger, WAVE_START, 500.0, 1e-10, 3.0),
    Problem("lotka_volterra", "Lotka-Volterra", equations.lotka_volterra, [0.7, 0.1], 5000.0, 1e-10, 4.0),
    Problem("product", "product oscillator", equations.product, [-3.0, 0.0], 1000.0, 1e-10, 2.0),
    Problem("pendulum", "pendulum", equations.pendulum, [2.0, 0.0], 10000.0, 1e-10, 8.0),
    Problem("morse", "Morse oscillator", equations.morse, [0.0, 1.0], 5000.0, 1e-10, 6.0),
    Problem("fast_spring", "relativistic oscillator", equations.fast_spring, [1.5, 0.0], 5000.0, 1e-10, 6.0),
    Problem("short_toda", "Toda ring, 3 masses", equations.toda, [0.5, 0.0, -0.25, 1.0, -0.5, -0.5], 2000.0, 1e-10, 4.0),
    Problem("vortices", "three point vortices", equations.vortices, [1.0, -0.4, -0.5, 0.0, 0.9, -0.6], 3000.0, 1e-10, 6.0),
    Problem("disc", "Miyamoto-Nagai disc", equations.disc, [1.5, 0.0, 0.1, 0.0, 0.6, 0.1], 10000.0, 1e-10, 8.0),
]
