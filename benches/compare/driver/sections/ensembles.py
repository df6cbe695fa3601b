"""Ensembles beside heyoka's batch mode, and across threads and ranks."""

import copy
import functools
import json
import os
import shutil
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import heyoka as hy
import numpy as np

from .. import equations, page, sides, worker
from ..measure import Setting, Side, climb, interleave
from ..problems import Problem, selected, state_error

MEMBERS = 10_000
# Settings are chosen on this many, evenly spread, whose end states are known from long double.
CHECKED = 250
BATCH_SIZES = [8, 16, 32]
HAS_MPI = bool(shutil.which("mpirun") and shutil.which("mpicc"))

PROBLEMS = [
    Problem(
        "henon_heiles", "Hénon-Heiles", equations.henon_heiles, [0.0, 0.0, 0.25, 0.05], 300.0, 1e-10, 9.0,
        parameters=dict(y1=[0.0, 0.1, 0.35, 0.1]),
    ),
    Problem(
        "kepler", "Kepler", equations.kepler, [0.4, 0.0, 0.0, 2.0], 100.0, 1e-10, 2.0,
        parameters=dict(y1=[0.8, 0.0, 0.0, 1.2]),
    ),
    Problem(
        "galaxy", "logarithmic galaxy", equations.galaxy, [1.0, 0.0, 0.0, 0.5], 100.0, 1e-10, 3.0,
        parameters=dict(y1=[1.0, 0.0, 0.0, 1.1]),
    ),
    Problem(
        "escape", "escape-time map", equations.henon_heiles, [0.0, 0.0, 0.62, 0.0], 300.0, 1e-10, 4.0,
        parameters=dict(y1=[0.0, 0.3, 0.6, 0.1]),
    ),
]  # fmt: skip


def binaries(_):
    """None here: `run` builds its own, with the features that this machine allows."""
    return []


class Family:
    """A problem's members, and the settings that run any number of them."""

    def __init__(self, problem):
        self.problem = problem
        self.expected = [problem.precise_end(start) for start in self.starts(CHECKED)]

    def starts(self, members):
        first, last = np.array(self.problem.y0), np.array(self.problem.parameters["y1"])
        return first + np.outer(np.arange(members) / members, last - first)

    def error(self, states):
        return np.max(list(map(state_error, np.reshape(states, (CHECKED, 4)), self.expected)))

    def request(self, members, **more):
        problem = self.problem
        common = dict(problem=problem.name, y0=problem.y0, t_end=problem.t_end, **problem.parameters)
        return common | dict(members=members, stride=members // CHECKED) | more

    def ours(self, h, variant, members=CHECKED, threads=1, tolerance=0.0):
        request = self.request(members, h=h, variant=variant, tolerance=tolerance)
        run = lambda repeats: worker.shared("ensembles", threads).ask(repeats=repeats, **request)
        setting = Setting(f"h = {h:g}" if h else f"tolerance {tolerance:.0e}", run, self.error)
        setting.h, setting.resized = h, functools.partial(self.ours, h, variant, tolerance=tolerance)
        return setting

    def in_two_processes(self, h):
        """What the machine gives to work that shares nothing: half of the members in each process."""
        workers, request = [worker.Worker("ensembles") for _ in range(2)], self.request(MEMBERS // 2, h=h)

        def run(repeats):
            with ThreadPoolExecutor(2) as pool:
                reports = list(pool.map(lambda one: one.ask(repeats=repeats, **request), workers))
            return reports[0] | dict(seconds=statistics.harmonic_mean(report["seconds"] for report in reports))

        return Setting("", run, self.error)

    def on_ranks(self, h, ranks):
        command = ["mpirun", "-np", str(ranks), "--host", "localhost:2", "--bind-to", "core"]
        command += ["--mca", "pml", "ob1", "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "127.0.0.0/8"]
        command += ["--allow-run-as-root"] * (os.geteuid() == 0) + [worker.TARGET / "release" / "ensembles"]

        def run(repeats):
            request = json.dumps(self.request(MEMBERS, h=h, repeats=repeats))
            environment = os.environ | {"RAYON_NUM_THREADS": "1"}
            return json.loads(subprocess.check_output([*command, request], stdin=subprocess.DEVNULL, env=environment, timeout=300))

        return Setting("", run, self.error)

    def heyoka(self, order, size, options, members=CHECKED, threads=1):
        # The last batch is filled up with the first members.
        batches = np.resize(self.starts(members), (-(-members // size), size, 4)).transpose(0, 2, 1).copy()
        ends = np.empty_like(batches)

        @functools.cache
        def integrators():
            first = hy.taylor_adaptive_batch(self.problem.system, batches[0], **sides.taylor_options(order, options))
            return [copy.deepcopy(first) for _ in range(threads)]

        def share(integrator, thread):
            seconds, state = 0.0, integrator.state
            for index in range(thread, len(batches), threads):
                integrator.set_time(0.0)
                state[:] = batches[index]
                begin = time.perf_counter()
                integrator.propagate_until(self.problem.t_end)
                seconds += time.perf_counter() - begin
                ends[index] = state
            return seconds

        def run(repeats):
            # Only the time inside heyoka counts, so that Python's loop is not held against it.
            with ThreadPoolExecutor(threads) as pool:
                seconds = [max(pool.map(share, integrators(), range(threads))) for _ in range(repeats)]
            states = ends.transpose(0, 2, 1).reshape(-1, 4)[: members : members // CHECKED].copy()
            return dict(seconds=statistics.mean(seconds), state=states)

        setting = Setting(", ".join([f"order {order}, batch size {size}", *options]), run, self.error)
        setting.order, setting.resized = order, functools.partial(self.heyoka, order, size, options)
        return setting

    def fastest(self):
        """The accuracy that all reach, and the winning setting of heyoka and of each of our sides."""
        target = self.problem.target
        default, gauss = (sides.scan_steps(self.problem, functools.partial(self.ours, variant=variant)) for variant in ["", "8,8"])
        adaptive = climb((self.ours(None, "", tolerance=t) for t in sides.tolerances(-4, -17)), target, 4)
        scan = climb((self.heyoka(order, 4, ("compact_mode",)) for order in sides.ORDERS), target)
        orders = range(scan[-2].order, scan[-2].order + 3)
        choices = [("fast_math",), ("fast_math", "force_avx512")]
        batch = [climb((self.heyoka(order, size, options) for order in orders), target) for size in BATCH_SIZES for options in choices]
        all_sides = [Side("heyoka", target, batch), *(Side("hbvm", target, [ladder]) for ladder in (default, adaptive, gauss))]
        bound = max(side.reach for side in all_sides)
        return bound, [side.fastest(bound) for side in all_sides]


class Escapes(Family):
    """Members that stop at r = 2. Chaos magnifies the errors of some beyond any bound, so the median one counts."""

    def __init__(self, problem):
        x, y = (variable for variable, _ in problem.system[:2])
        self.problem, self.wall = problem, x**2 + y**2 - 4.0
        start, events = np.array(problem.y0, dtype=np.longdouble), [hy.t_event(self.wall, fp_type=np.longdouble)]
        precise = hy.taylor_adaptive(problem.system, start, fp_type=np.longdouble, high_accuracy=True, compact_mode=True, t_events=events)
        self.expected = []
        for start in self.starts(CHECKED):
            precise.time, precise.state[:] = np.longdouble(0), start
            precise.reset_cooldowns()
            precise.propagate_until(np.longdouble(problem.t_end))
            self.expected.append(precise.state.astype(float))

    def error(self, states):
        return np.median(list(map(state_error, np.reshape(states, (CHECKED, 4)), self.expected)))

    def heyoka(self, order, size, options, members=CHECKED, threads=1):
        """A lane that has finished takes the next member. What a call costs without taking a step is taken off."""
        starts, ends, t_end = self.starts(members), np.empty((members, 4)), self.problem.t_end

        @functools.cache
        def integrators():
            events, state = [hy.t_event_batch(self.wall)], starts[:size].T.copy()
            first = hy.taylor_adaptive_batch(self.problem.system, state, t_events=events, **sides.taylor_options(order, options))
            return [copy.deepcopy(first) for _ in range(threads)]

        def timed(integrator, time_limit):
            begin = time.perf_counter()
            integrator.propagate_until(time_limit)
            return time.perf_counter() - begin

        def share(integrator, thread):
            waiting, seats, state = list(range(thread, members, threads)), [None] * size, integrator.state
            integrator.set_time(t_end)
            seconds, idle = 0.0, min(timed(integrator, t_end) for _ in range(20))
            while waiting or any(seat is not None for seat in seats):
                times = integrator.time.copy()
                for lane in np.flatnonzero((times == t_end) | (state[0] ** 2 + state[1] ** 2 > 4.0 - 1e-9)):
                    if seats[lane] is not None:
                        ends[seats[lane]] = state[:, lane]
                    seats[lane] = waiting.pop() if waiting else None
                    state[:, lane], times[lane] = (starts[0], t_end) if seats[lane] is None else (starts[seats[lane]], 0.0)
                    integrator.reset_cooldowns(lane)
                integrator.set_time(times)
                seconds += timed(integrator, t_end) - idle
            return seconds

        def run(repeats):
            # Its threads would wait for Python's lock, so their shares are timed in turn.
            seconds = [max(map(share, integrators(), range(threads))) for _ in range(repeats)]
            return dict(seconds=statistics.mean(seconds), state=ends[:: members // CHECKED].copy())

        setting = Setting(", ".join([f"order {order}, batch size {size}", *options]), run, self.error)
        setting.order, setting.resized = order, functools.partial(self.heyoka, order, size, options)
        return setting


def measure(problem, rounds):
    """A problem's rows in the tables of throughput, settings and parallel speed-up."""
    page.progress(f"{problem.title} ensemble")
    family = (Escapes if problem.name == "escape" else Family)(problem)
    bound, winners = family.fastest()
    runs = {threads: [winner.resized(MEMBERS, threads) for winner in winners] for threads in (1, 2)}
    pairs = {}
    if problem is PROBLEMS[0]:
        pairs["threads"] = (runs[1][1], runs[2][1])
        if HAS_MPI:
            pairs["MPI ranks"] = [family.on_ranks(winners[1].h, count) for count in (1, 2)]
        pairs["unrelated processes"] = (runs[1][1], family.in_two_processes(winners[1].h))
    # The throughput is steady enough with few rounds. A speed-up must be known to a few percent.
    times = interleave([*runs[1], *runs[2]], min(rounds, 5))
    scaling = interleave([run for pair in pairs.values() for run in pair], rounds) if pairs else {}
    if not all(run.error <= bound for run in [*times, *scaling]):
        raise RuntimeError(f"{problem.title}: a full run is less accurate than its scan")
    throughput = [
        [problem.title, page.small(bound), threads, page.duration(times[peer])]
        + [page.beside(times[run], times[peer]) for run in ours]
        for threads, (peer, *ours) in runs.items()
    ]
    parallel = [
        [problem.title, kind, page.duration(scaling[one]), page.beside(scaling[two], scaling[one])]
        for kind, (one, two) in pairs.items()
    ]
    return throughput, [[problem.title, *map(page.described, winners)]], parallel


def growth():
    problem, rows = PROBLEMS[0], []
    for members in (100_000, 300_000, 1_000_000):
        request = dict(problem=problem.name, y0=problem.y0, t_end=20.0, h=1.0, members=members, stride=members, **problem.parameters)
        runs = [worker.peak_memory("ensembles", **request) for _ in range(3)]
        seconds, size = statistics.median(report["seconds"] for report, _ in runs), max(size for _, size in runs)
        rows.append([f"{members:,}", page.duration(seconds), page.duration(seconds / members), f"{size / 1e6:.0f} MB", f"{size / members:.0f} B"])
    return page.table(["members", "time", "for each member", "peak resident memory", "for each member"], rows)


def run(options):
    note = "" if HAS_MPI else "\n\nMPI ranks were not measured: `mpirun` or `mpicc` is missing."
    problems = selected(PROBLEMS, options)
    if not problems:
        return
    worker.build(["ensembles"], ["mpi"] if HAS_MPI else [])
    results = [measure(problem, options.rounds) for problem in problems]
    throughput, settings, parallel = ([row for result in results for row in result[i]] for i in range(3))
    yield "ensembles", page.table(["problem", "error", "threads", "heyoka", "default method", "default, adaptive", "HBVM(8,8)"], throughput)
    yield "ensembles-settings", page.table(["problem", "heyoka", "default method", "default, adaptive", "HBVM(8,8)"], settings)
    yield "ensembles-parallel", page.table(["problem", "across", "one", "two"], parallel) + note
    yield "ensembles-growth", growth()
