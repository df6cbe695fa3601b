"""Formats results, and puts them between the markers of docs/performance.md."""

import os
import platform
import re
import statistics
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from .worker import PACKAGE, ROOT

PAGE = ROOT / "docs" / "performance.md"


def progress(message):
    print(message, file=sys.stderr, flush=True)


def replace(block, text):
    begin, end = f"<!-- begin {block} -->", f"<!-- end {block} -->"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        raise SystemExit(f"{PAGE} lacks the markers {begin} and {end}")
    PAGE.write_text(f"{before}{begin}\n\n{text}\n\n{end}{after}", encoding="utf-8")


def table(header, rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [header, ["---"] * len(header), *rows])


def duration(seconds):
    for unit, size in [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)]:
        if seconds >= 0.9995 * size:
            break
    return f"{seconds / size:#.3g}".rstrip(".") + f" {unit}"


def small(number, digits=0):
    return f"{number:.{digits}e}".replace("e-0", "e-")


def ratio(value):
    return f"{value:.2f}×" if value < 10 else f"{value:.1f}×" if value < 100 else f"{value:.0f}×"


def beside(ours, other):
    """Our time and how many times faster it is than the other, marked if it is a loss."""
    return f"{duration(ours)} ({ratio(other / ours)}{', slower' if other < ours else ''})"


def versus(match):
    return beside(match.our_time, match.peer_time)


def accuracy(match):
    """The error that the match was played at, and who could not reach the target."""
    if match.on_target:
        return small(match.bound)
    short = [side.name for side in (match.ours, match.peer) if side.reach > side.target]
    return f"{small(match.bound)} ({' and '.join(short)} cannot reach {small(match.ours.target)})"


def mean_ratio(matches):
    return f"**{ratio(statistics.geometric_mean(match.ratio for match in matches))}**"


def described(setting):
    return f"{setting.label}; error {small(setting.error, 1)}"


def machine(packages):
    info = Path("/proc/cpuinfo")
    info = info.read_text() if info.exists() else ""
    fields = dict(re.findall(r"^(model name|cpu family|model|flags)\s*: (.*)$", info, re.M))
    processor = fields.get("model name", platform.processor() or platform.machine())
    if "cpu family" in fields:
        processor += f" (family {fields['cpu family']}, model {fields['model']})"
    flags = fields.get("flags", "").split()
    traits = [text for flag, text in [("avx512f", "AVX-512"), ("hypervisor", "virtual machine")] if flag in flags]
    rustc = subprocess.run(["rustc", "--version"], capture_output=True, text=True, check=True).stdout.split()[1]
    crates = re.findall(r'name = "(ivp|differential-equations|ode_solvers)"\nversion = "(.*)"', (PACKAGE / "Cargo.lock").read_text())
    versions = [("rustc", rustc), *((name, version(name)) for name in packages), *crates]
    hardware = ", ".join([processor, f"{os.cpu_count()} cores", *traits, platform.system()])
    return f"Measured on {hardware}, with {', '.join(' '.join(pair) for pair in versions)}."
