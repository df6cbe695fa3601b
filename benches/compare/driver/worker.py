"""Builds the Rust workers and talks to them."""

import functools
import json
import os
import random
import subprocess
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
ROOT = PACKAGE.parent.parent
TARGET = ROOT / "target" / "compare"
# A few processes in a hundred are up to a quarter slower for as long as they live.
PROCESSES = 5


class Failure(Exception):
    """An integrator gave up, as it may at a coarse setting."""


def build(binaries, features=()):
    if not binaries:
        return
    command = ["cargo", "build", "--release", "--target-dir", TARGET]
    command += [f"--bin={name}" for name in binaries] + [f"--features={name}" for name in features]
    # An empty list of flags overrides RUSTFLAGS and any cargo configuration.
    subprocess.run(command, cwd=PACKAGE, check=True, env=os.environ | {"CARGO_ENCODED_RUSTFLAGS": ""})


class Worker:
    """A running binary of this package. It ends when its input is closed."""

    def __init__(self, binary, threads=1):
        self.binary = binary
        self.process = subprocess.Popen(
            [TARGET / "release" / binary],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"RAYON_NUM_THREADS": str(threads)},
        )

    def ask(self, **request):
        print(json.dumps(request), file=self.process.stdin, flush=True)
        line = self.process.stdout.readline()
        if not line:
            raise RuntimeError(f"the worker {self.binary} died on {request}")
        report = json.loads(line)
        if "failure" in report:
            raise Failure(report["failure"])
        return report


@functools.cache
def _pool(binary, threads):
    return [Worker(binary, threads) for _ in range(PROCESSES)]


def shared(binary, threads=1):
    """One of several running workers, so that no single process decides a median."""
    return random.choice(_pool(binary, threads))


def peak_memory(binary, **request):
    """The report of one request to a new worker, and that worker's peak resident bytes (Linux)."""
    worker = Worker(binary)
    with worker.process:
        report = worker.ask(**request)
        status = Path(f"/proc/{worker.process.pid}/status").read_text()
    return report, 1024 * int(status.split("VmHWM:")[1].split()[0])
