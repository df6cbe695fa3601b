"""Forces, Poisson systems and Lagrangians beside heyoka, and a constrained mechanism beside DOP853."""

from argparse import Namespace
from collections.abc import Iterator

import heyoka as hy

from .. import page, sides
from ..measure import Match, Side, play
from ..problems import Problem, published, selected

Rates = list[hy.expression]


def satellite(*state: hy.expression) -> Rates:
    x, y, z, *p = state
    square = hy.sum([x**2, y**2, z**2])
    pull, flat = square**-1.5, 1.5 * 1.08263e-3 / square
    radial = pull * (flat * (5.0 * z**2 / square - 1.0) - 1.0)
    drag = 1e-6 * hy.exp(106.0 - 100.0 * hy.sqrt(square)) * hy.sqrt(hy.sum([v**2 for v in p]))
    gravity = [x * radial, y * radial, z * (radial - 2.0 * (pull * flat))]
    return [*p, *(g - drag * v for g, v in zip(gravity, p))]


def rigid_body(x: hy.expression, y: hy.expression, z: hy.expression) -> Rates:
    return [-(y * z), 2.0 * (x * z), -(x * y)]


def guiding_centre(x: hy.expression, y: hy.expression, z: hy.expression, u: hy.expression) -> Rates:
    """The field lies in the meridian and the drift across it, which spares the cross products."""
    axial, height = x**2 + y**2, z**2
    square, shape = axial + height, axial + 4.0 * height
    scale, strength = (square * shape) ** -0.5, hy.sqrt(shape) * square**-2
    b_out, b_up = -3.0 * (z * scale), (axial - 2.0 * height) * scale
    inverse_shape, inverse_square = 1.0 / shape, 4.0 / square
    g_out, g_up = inverse_shape - inverse_square, z * (4.0 * inverse_shape - inverse_square)
    drift, out = 0.05 * (u**2 / strength + 0.25) * (b_up * g_out - b_out * g_up), u * b_out
    mirror = -0.25 * strength * (axial * (b_out * g_out) + b_up * g_up)
    return [x * out - y * drift, y * out + x * drift, u * b_up, mirror]


def links(*state: hy.expression) -> Rates:
    n = len(state) // 2
    q, v = list(state[:n]), list(state[n:])
    own = [(n - i) * (0.5 * v[i] ** 2 + hy.cos(q[i])) for i in range(n)]
    pairs = [(n - i) * (v[i] * v[j] * hy.cos(q[i] - q[j])) for i in range(n) for j in range(i)]
    rates = dict(hy.lagrangian(hy.sum(own + pairs), q, v))
    return [rates[variable] for variable in state]


def chain(n: int, t_end: float) -> Problem:
    start = [0.3 + 0.2 * i / n for i in range(n)] + [0.0] * n
    return Problem(f"links_{n}", f"chain of {n} links", links, start, t_end, 1e-10, 3.0)


FORCES = [
    Problem("satellite", "satellite with J2 and drag", satellite, [1.06, 0, 0, 0, 0.62, 0.77], 2000.0, 1e-9, 6.0),
    Problem("rigid_body", "rigid body", rigid_body, [0.6, 0.0, 0.8], 2000.0, 1e-10, 4.0),
    Problem("guiding_centre", "guiding centre", guiding_centre, [1.0, 0.0, 0.0, 0.7], 1000.0, 1e-10, 3.0),
]
CHAINS = [chain(2, 1000.0), chain(5, 200.0), chain(10, 50.0)]
SQUEEZER = published("squeezer", "Andrews' squeezer", None, longest_step=3e-3)


def binaries(_: Namespace) -> list[str]:
    return ["mechanics", "dop853"]


def measure(problem: Problem, options: Namespace) -> list[Match]:
    page.progress(problem.title)
    ladders = {"fixed": sides.fixed_steps("mechanics", problem), "adaptive": sides.adaptive("mechanics", problem)}
    peer = sides.dop853(problem) if problem is SQUEEZER else sides.heyoka(problem)
    pairs = [(Side(name, problem.target, [ladder]), peer) for name, ladder in ladders.items()]
    return list(play(pairs, options.rounds).values())


def run(options: Namespace) -> Iterator[tuple[str, str]]:
    rows = []
    for group in (FORCES, CHAINS, [SQUEEZER]):
        results = [(problem, measure(problem, options)) for problem in selected(group, options)]
        for problem, (fixed, adaptive) in results:
            peer = f"{fixed.peer.name}, {page.duration(fixed.peer_time)}"
            rows.append([problem.title, page.accuracy(fixed), peer, page.versus(fixed), page.versus(adaptive)])
        if len(results) > 1:
            columns = zip(*(matches for _, matches in results))
            rows.append(["**geometric mean**", "", "", *map(page.mean_ratio, columns)])
    if rows:
        yield "mechanics", page.table(["problem", "error", "peer", "fixed steps", "adaptive"], rows)
