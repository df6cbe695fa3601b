"""Work-precision diagrams."""

import math

import matplotlib

matplotlib.use("svg")
from matplotlib import pyplot

from .measure import interleave
from .worker import ROOT

COLOURS = {"default": "#0072b2", "best": "#56b4e9", "heyoka": "#d55e00", "DOP853": "#009e73", "IAS15": "#cc79a7"}
NAMES = {"default": "hbvm, default method", "best": "hbvm, best method"}


def curve(settings):
    """The error and the time of each setting that gives a usable answer."""
    times = interleave([setting for setting in settings if 0 < setting.error < 1e-4], 3)
    return [setting.error for setting in times], [1e3 * seconds for seconds in times.values()]


def draw(name, panels):
    """`panels` pairs each problem with its curves by side. Returns the image's Markdown."""
    # Text stays text and ids stay fixed, which keeps the file and its diffs small.
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": name, "font.size": 9})
    rows = math.ceil(len(panels) / 3)
    figure, grid = pyplot.subplots(rows, 3, figsize=(9.5, 2.8 * rows + 0.3), layout="constrained", squeeze=False)
    lines = {}
    for axes, (problem, curves) in zip(grid.flat, panels):
        for side, points in curves.items():
            (lines[NAMES.get(side, side)],) = axes.loglog(*points, ".-", color=COLOURS[side], linewidth=1, markersize=4)
        axes.axvline(problem.target, color="grey", linestyle=":")
        axes.set(title=problem.title, xlabel="error", ylabel="time (ms)")
        axes.xaxis.set_major_locator(matplotlib.ticker.LogLocator(numticks=6))
        axes.xaxis.set_major_formatter(lambda value, _: f"1e{math.log10(value):.0f}")
        axes.yaxis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines), frameon=False)
    path = ROOT / "docs" / "images" / f"{name}.svg"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
    return f"![Time against error for each problem; the dotted line is the target](images/{path.name})"
