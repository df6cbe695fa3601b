"""Work-precision diagrams."""

import math

from matplotlib import pyplot, ticker

from .measure import interleave
from .worker import ROOT

COLOURS = {"default": "#0072b2", "best": "#56b4e9", "heyoka": "#d55e00", "DOP853": "#009e73", "IAS15": "#cc79a7"}
NAMES = {"default": "hbvm, default method", "best": "hbvm, best method"}


def curves(ladders):
    """For each side, the errors and the times of its settings that give a usable answer."""
    usable = {side: [one for one in ladder if 0 < one.error < 1e-5] for side, ladder in ladders.items()}
    times = interleave([one for ladder in usable.values() for one in ladder], 5)
    return {side: ([one.error for one in ladder], [1e3 * times[one] for one in ladder]) for side, ladder in usable.items()}


def draw(name, panels):
    """`panels` pairs each problem with its curves by side. Returns the image's Markdown."""
    pyplot.switch_backend("svg")
    # Text stays text and ids stay fixed, which keeps the file and its diffs small.
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": name, "font.size": 9, "font.sans-serif": ["DejaVu Sans"]})
    rows = math.ceil(len(panels) / 3)
    figure, grid = pyplot.subplots(rows, 3, figsize=(9.5, 2.8 * rows + 0.3), layout="constrained", squeeze=False)
    lines = {}
    for axes, (problem, found) in zip(grid.flat, panels):
        for side, points in found.items():
            (lines[NAMES.get(side, side)],) = axes.loglog(*points, ".-", color=COLOURS[side], linewidth=1, markersize=4)
        axes.axvline(problem.target, color="grey", linestyle=":")
        axes.set(title=problem.title, xlabel="error", ylabel="time (ms)")
        axes.xaxis.set_major_locator(ticker.LogLocator(numticks=6))
        axes.xaxis.set_major_formatter(lambda value, _: f"1e{math.log10(value):.0f}")
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 3, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=len(lines), frameon=False)
    path = ROOT / "docs" / "images" / f"{name}.svg"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
    return f"![Time against error for each problem; the dotted line is the target](images/{path.name})"
