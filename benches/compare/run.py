#!/usr/bin/env python3
"""Times hbvm beside heyoka, DOP853 and IAS15, and refreshes docs/performance.md.

The first run installs the Python peers from PyPI into a virtual environment under target/.
"""

import argparse
import os
import subprocess
import sys
import time
import venv
from pathlib import Path

ENVIRONMENT = Path(__file__).resolve().parents[2] / "target" / "compare" / "venv"
PEERS = ["heyoka", "rebound", "scipy"]
# heyoka 7.15 takes up to half as long again on these problems, which would flatter hbvm.
PACKAGES = ["heyoka<7.14", "rebound", "numpy", "scipy", "matplotlib"]
SECTIONS = ["reference", "further", "hard", "mechanics", "orbits", "kernels", "large", "ensembles"]


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="section", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--only", action="append", metavar="TEXT", help="only the problems whose name contains TEXT; implies --no-write")
    parser.add_argument("--quick", action="store_true", help="on the reference problems, only the default method and heyoka; implies --no-write")
    parser.add_argument("--no-write", action="store_true", help="print the tables and leave docs/ alone")
    parser.add_argument("--rounds", type=int, default=31, help="interleaved runs behind each median (default 31)")
    parser.add_argument("--no-venv", action="store_true", help="use the packages of this interpreter")
    options = parser.parse_args()
    for section in options.sections:
        if section not in SECTIONS:
            parser.error(f"unknown section {section}; choose from {', '.join(SECTIONS)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    options.sections = options.sections or SECTIONS
    options.write = not (options.no_write or options.quick or options.only)
    return options


def restart_in_environment():
    python, stamp = ENVIRONMENT / "bin" / "python", ENVIRONMENT / "installed"
    if not stamp.exists() or stamp.read_text().split() != PACKAGES:
        venv.create(ENVIRONMENT, with_pip=True)
        # A release without a wheel for this Python would need the C++ library to build.
        subprocess.run([python, "-m", "pip", "install", "--quiet", "--prefer-binary", *PACKAGES], check=True)
        stamp.write_text(" ".join(PACKAGES))
    os.execv(python, [python, __file__, "--no-venv", *sys.argv[1:]])


def main():
    options = parse_arguments()
    if not options.no_venv:
        restart_in_environment()
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

    from importlib import import_module

    from driver import page, worker

    sections = {name: import_module(f"driver.sections.{name}") for name in options.sections}
    worker.build([binary for section in sections.values() for binary in section.binaries(options)])
    cores = os.sched_getaffinity(0)
    for name, section in sections.items():
        # On a shared machine each core has its own slow spells, so the sides take turns on one.
        os.sched_setaffinity(0, cores if name == "ensembles" else {max(cores)})
        begin = time.monotonic()
        for block, text in section.run(options):
            print(f"\n{text}\n", flush=True)
            if options.write:
                page.replace(block, text)
        page.progress(f"{name} took {time.monotonic() - begin:.0f} s")
    if options.write:
        page.replace("machine", page.machine(PEERS))


if __name__ == "__main__":
    main()
