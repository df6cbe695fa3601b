"""The integrators, each as ladders of settings from coarse to fine."""

import functools
import math
import time
import warnings

import heyoka as hy
import numpy as np
import rebound

from .measure import Setting, Side, climb
from .problems import G
from .worker import Failure, shared

# A shorter step needs fewer sweeps and can be faster, so our scans go on past the target.
BEYOND = 8
STRIDE = 6
ORDERS = range(8, 27)

hy.set_nthreads(1)
hy.set_logger_level_error()
# Coarse settings are tried on purpose.
warnings.filterwarnings("ignore", module="rebound")


def tolerances(coarsest, finest):
    """Half decades between two powers of ten."""
    return [float(f"{10 ** (-i / 2):.0e}") for i in range(-2 * coarsest, -2 * finest + 1)]


def in_worker(binary, problem, label, **request):
    request = dict(problem=problem.name, y0=problem.y0, t_end=problem.t_end, **problem.parameters) | request
    return Setting(label, lambda repeats: shared(binary).ask(repeats=repeats, **request), problem.error)


def scan_steps(problem, setting):
    """The ladder of `setting(h)`. Steps far too long are slow to run, so it strides past them."""
    ladder = [setting(float(f"{problem.longest_step * 0.93**i:.3g}")) for i in range(72)]
    near = next((i for i in range(STRIDE, len(ladder), STRIDE) if ladder[i].error < 1e3 * problem.target), STRIDE)
    return climb(ladder[near - STRIDE :], problem.target, BEYOND)


def fixed_steps(binary, problem, **request):
    return scan_steps(problem, lambda h: in_worker(binary, problem, f"h = {h:g}", h=h, **request))


def adaptive(binary, problem, beyond=BEYOND):
    """The default method under `adaptive_solver`."""
    scan = (in_worker(binary, problem, f"tolerance {t:.0e}", tolerance=t) for t in tolerances(-4, -17))
    return climb(scan, problem.target, beyond)


def dop853(problem):
    start = problem.for_peer(problem.y0).tolist()
    scale = min(np.abs(half).max() for half in np.split(problem.for_peer(problem.expected), 2))

    def setting(crate, tolerance):
        request = dict(problem=problem.name, variant=crate, y0=start, t_end=problem.t_end)
        request |= dict(tolerance=tolerance, absolute_tolerance=tolerance * scale)
        run = lambda repeats: shared("dop853").ask(repeats=repeats, **request)
        return Setting(f"{crate}, tolerance {tolerance:.0e}", run, problem.peer_error)

    crates = ["ivp", "differential-equations", "ode_solvers"]
    ladders = [climb((setting(crate, t) for t in tolerances(-10, -17)), problem.target) for crate in crates]
    return Side("DOP853", problem.target, ladders)


def taylor_options(order, options):
    """heyoka's tolerance acts only through the order that it implies, so the scan is over orders."""
    return dict(tol=math.exp(3 - 2 * order), **dict.fromkeys(options, True))


def taylor(problem, order, options):
    start = problem.for_peer(problem.y0)
    events = [hy.t_event(problem.system[0][0], callback=problem.at_zero)] if problem.at_zero else []
    compiled = functools.cache(
        lambda: hy.taylor_adaptive(problem.system, start, t_events=events, **taylor_options(order, options))
    )

    def time_in_python(integrator):
        """A program in C++ would not pay for its callbacks, so they are taken off."""
        begin = time.perf_counter()
        for _ in range(problem.parameters["events"]):
            problem.at_zero(integrator, 1)
        return time.perf_counter() - begin

    def run(repeats):
        integrator, seconds = compiled(), 0.0
        for _ in range(repeats):
            if events:
                seconds -= time_in_python(integrator)
                integrator.reset_cooldowns()
            integrator.time, integrator.state[:], integrator.pars[:] = 0.0, start, 1.0
            begin = time.perf_counter()
            outcome, _, _, count, *_ = integrator.propagate_until(problem.t_end)
            seconds += time.perf_counter() - begin
            if outcome != hy.taylor_outcome.time_limit:
                raise Failure(str(outcome))
        return dict(seconds=seconds / repeats, state=integrator.state.copy(), steps=count)

    setting = Setting(", ".join([f"order {order}", *options]), run, problem.peer_error)
    setting.order, setting.options = order, options
    return setting


def heyoka(problem):
    setting = functools.cache(functools.partial(taylor, problem))

    def side():
        return Side("heyoka", problem.target, list(ladders))

    def add(orders, options):
        ladders.append(climb((setting(order, options) for order in orders), problem.target))

    def lowest_order():
        found = side()
        return min(one.order for one, error in found.assured.items() if error <= found.reach)

    # A large system takes long to compile in full, so compact mode finds the orders worth it.
    ladders = []
    add(ORDERS, ("compact_mode", "fast_math"))
    first = lowest_order()
    if setting(first - 1, ("compact_mode", "fast_math")).error < 2 * side().reach:
        first -= 1
    add(range(first, first + 4), ("fast_math",))
    first = lowest_order()
    for options in [(), ("fast_math", "slp_vectorize")]:
        add(range(first, first + 3), options)
    if side().reach > problem.target:
        add(range(first, first + 3), ("high_accuracy",))
    return side()


def run_ias15(problem, g, first_step, epsilon, repeats):
    positions, velocities = problem.for_peer(problem.y0).reshape(2, -1, 3)
    seconds = 0.0
    for _ in range(repeats):
        simulation = rebound.Simulation()
        simulation.G, simulation.integrator, simulation.dt = g, "ias15", first_step
        simulation.integrator.epsilon = epsilon
        for mass, (x, y, z), (vx, vy, vz) in zip(problem.masses[::3], positions, velocities):
            simulation.add(m=mass, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
        begin = time.perf_counter()
        simulation.integrate(problem.t_end)
        seconds += time.perf_counter() - begin
    bodies = simulation.particles
    state = np.ravel([[body.xyz for body in bodies], [body.vxyz for body in bodies]])
    return dict(seconds=seconds / repeats, state=state)


def ias15(problem, g=G, first_step=10.0, coarsest=-3):
    run = functools.partial(run_ias15, problem, g, first_step)
    ladder = (Setting(f"epsilon {e:.0e}", functools.partial(run, e), problem.peer_error) for e in tolerances(coarsest, -10))
    return Side("IAS15", problem.target, [climb(ladder, problem.target, beyond=3)])
