"""Equations of motion for heyoka, written by hand to keep its products of series few.

Each function takes the state variables (q, p) and returns their rates.
"""

import heyoka as hy


def henon_heiles(x, y, px, py):
    return [px, py, -x - 2.0 * (x * y), y**2 - y - x**2]


def kepler(x, y, px, py):
    pull = -((x**2 + y**2) ** -1.5)
    return [px, py, x * pull, y * pull]


def double_pendulum(a, b, pa, pb):
    sin, cos = hy.sin(a - b), hy.cos(a - b)
    va = (pa - pb * cos) / (1.0 + sin**2)
    vb = pb - va * cos
    torque = va * vb * sin
    return [va, vb, -torque - 2.0 * hy.sin(a), torque - hy.sin(b)]


def charge_near_wire(x, y, z, px, py, pz):
    r2 = x**2 + y**2
    a, b = x / r2, y / r2
    u, v, w = px + a, py + b, pz - 0.5 * hy.log(r2)
    radial = 2.0 * (u * a + v * b) + w
    return [u, v, w, a * radial - u / r2, b * radial - v / r2, hy.expression(0.0)]


def stretches(q):
    """Those of the springs of a chain between fixed walls."""
    return [q[0], *(right - left for left, right in zip(q, q[1:])), -q[-1]]


def chain(p, tensions):
    return [*p, *(right - left for left, right in zip(tensions, tensions[1:]))]


def fpu_chain(*y):
    return chain(y[32:], [d + d * d**2 for d in stretches(y[:32])])


def stiff_chain(omega):
    def rates(*y):
        springs = enumerate(stretches(y[:6]))
        return chain(y[6:], [omega**2 / 2 * d if i % 2 else 4.0 * (d * d**2) for i, d in springs])

    return rates


def solar_system(g, masses):
    """heyoka's own model, in positions and velocities."""

    def rates(*y):
        model = hy.model.nbody(len(masses), masses=masses, Gconst=g)
        bodies = range(len(masses))
        model = [model[6 * body + half + axis] for half in (0, 3) for body in bodies for axis in range(3)]
        names = {variable: ours for (variable, _), ours in zip(model, y)}
        return hy.subs([rate for _, rate in model], names)

    return rates


def pleiades(*y):
    """In positions and velocities. heyoka's own model would add a third dimension."""
    terms = [[] for _ in range(14)]
    for i in range(7):
        for j in range(i):
            d = [y[2 * i + axis] - y[2 * j + axis] for axis in (0, 1)]
            inverse_cube = (d[0] ** 2 + d[1] ** 2) ** -1.5
            for axis in (0, 1):
                pull = d[axis] * inverse_cube
                terms[2 * i + axis].append(-(j + 1.0) * pull)
                terms[2 * j + axis].append((i + 1.0) * pull)
    return [*y[14:], *map(hy.sum, terms)]


def toda(*y):
    n = len(y) // 2
    push = [hy.exp(y[i] - y[(i + 1) % n]) for i in range(n)]
    return [*y[n:], *(push[i - 1] - push[i] for i in range(n))]


def galaxy(x, y, px, py):
    radius2 = 0.02 + x**2 + 1.25 * y**2
    return [px, py, -(x / radius2), -1.25 * (y / radius2)]


def relativistic(x, y, px, py):
    inverse_gamma = (1.0 + (px**2 + py**2)) ** -0.5
    pull = -0.25 * (x**2 + y**2) ** -1.5
    return [px * inverse_gamma, py * inverse_gamma, x * pull, y * pull]


def three_body(x, y, px, py):
    mu = 1 / 1024
    x1, x2 = x + mu, x - (1 - mu)
    y2 = y**2
    pull1, pull2 = (1 - mu) * (x1**2 + y2) ** -1.5, mu * (x2**2 + y2) ** -1.5
    pull = pull1 + pull2
    return [px + y, py - x, py - x1 * pull + pull2, -px - y * pull]


def spring_pendulum(r, angle, pr, spin):
    speed = spin / r
    rate = speed / r
    return [pr, rate, speed * rate - 10.0 * (r - 1.0) + hy.cos(angle), -(r * hy.sin(angle))]


def schwarzschild(r, angle, pr, spin):
    inverse, cosecant = 1.0 / r, 1.0 / hy.sin(angle)
    inverse2, lapse, barrier = inverse**2, 1.0 - 2.0 * inverse, 16.0 * cosecant**2
    pull = (spin**2 + barrier) * inverse - pr**2 - 0.94 * lapse**-2
    return [lapse * pr, spin * inverse2, pull * inverse2, (barrier * inverse2) * (hy.cos(angle) * cosecant)]


def mirror(x, y, z, px, py, pz):
    b = 0.5 + 0.0625 * z**2
    u, v = px + b * y, py - b * x
    inverse_gamma = (1.0 + hy.sum([u**2, v**2, pz**2])) ** -0.5
    vx, vy = u * inverse_gamma, v * inverse_gamma
    return [vx, vy, pz * inverse_gamma, b * vy, -(b * vx), 0.125 * (z * (x * vy - y * vx))]


def schroedinger(*y):
    q, p = y[:8], y[8:]
    density = [a**2 + b**2 for a, b in zip(q, p)]

    def slopes(x):
        return [hy.sum([density[i] * x[i], x[i - 1], x[(i + 1) % 8]]) for i in range(8)]

    return [*slopes(p), *(-slope for slope in slopes(q))]


def lotka_volterra(q, p):
    return [hy.exp(p) - 2.0, 1.0 - hy.exp(q)]


def product(q, p):
    return [(q**2 + 1.0) * p, -((p**2 + 1.0) * q)]


def pendulum(q, p):
    return [p, -hy.sin(q)]


def morse(q, p):
    decay = hy.exp(-q)
    return [p, 2.0 * (decay**2 - decay)]


def fast_spring(q, p):
    return [p * (1.0 + p**2) ** -0.5, -q]


def vortices(*y):
    terms = [[] for _ in y]
    for i, j in [(1, 0), (2, 0), (2, 1)]:
        dq, dp = y[i] - y[j], y[3 + i] - y[3 + j]
        distance2 = dq**2 + dp**2
        for half, rate in [(0, -(dp / distance2)), (3, dq / distance2)]:
            terms[half + i].append(rate)
            terms[half + j].append(-rate)
    return [*map(hy.sum, terms)]


def disc(x, y, z, px, py, pz):
    root = hy.sqrt(z**2 + 0.09)
    pull = -(hy.sum([x**2, y**2, (0.5 + root) ** 2]) ** -1.5)
    return [px, py, pz, x * pull, y * pull, (z + 0.5 * (z / root)) * pull]


def ball(q, p):
    return [p, hy.expression(-1.0)]


def two_springs(q, p):
    """An event sets the stiffness."""
    return [p, -hy.par[0] * q]
