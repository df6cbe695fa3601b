"""The six reference problems beside heyoka, DOP853 and IAS15."""

from .. import page, plot, sides
from ..measure import Side, play
from ..problems import REFERENCE, selected

METHODS = ["8,7", "8,8", "16,12", "16,15", "24,16"]
COLUMNS = {
    "default": "default method",
    "best": "best method",
    "default AVX2": "default, AVX2",
    "best AVX2": "best, AVX2",
    "adaptive": "default, adaptive",
}


def binaries(options):
    return ["reference"] if options.quick else ["reference", "methods", "dop853"]


def our_sides(problem, options):
    found = {}
    for suffix, level in [("", None), (" AVX2", "AVX2")]:
        default = sides.fixed_steps("reference", problem, level=level)
        found["default" + suffix] = Side("default" + suffix, problem.target, [default])
        if not options.quick:
            others = [sides.fixed_steps("methods", problem, level=level, variant=method) for method in METHODS]
            found["best" + suffix] = Side("best" + suffix, problem.target, [default, *others])
        if default[-1].report["level"] != "AVX-512":
            break
    return found | {"adaptive": Side("adaptive", problem.target, [sides.adaptive("reference", problem)])}


def measure(problem, options):
    page.progress(problem.title)
    ours, heyoka = our_sides(problem, options), sides.heyoka(problem)
    peers = [] if options.quick else [sides.dop853(problem)]
    if problem.name == "outer_solar_system" and not options.quick:
        peers.append(sides.ias15(problem))
    return play([(side, peer) for peer in [heyoka, *peers] for side in ours.values()], options.rounds)


def comparison(results, peer):
    results = [(problem, matches) for problem, matches in results if ("default", peer) in matches]
    columns = [name for name in COLUMNS if (name, peer) in results[0][1]]
    rows = []
    for problem, matches in results:
        first = matches["default", peer]
        row = [problem.title, page.accuracy(first), page.duration(first.peer_time)]
        for match in (matches[name, peer] for name in columns):
            row.append(page.versus(match) + ("" if match.bound == first.bound else f" at {page.small(match.bound)}"))
        rows.append(row)
    if len(rows) > 1:
        means = [page.mean_ratio(matches[name, peer] for _, matches in results) for name in columns]
        rows.append(["**geometric mean**", "", "", *means])
    return page.table(["problem", "error", peer, *map(COLUMNS.get, columns)], rows)


def winners(matches):
    """Each side's setting: ours against heyoka, and each peer's against the default method."""
    ours = {name: matches[name, "heyoka"] for name in ("default", "best") if (name, "heyoka") in matches}
    found = {name: (match.ours, match.our_setting) for name, match in ours.items()}
    return found | {peer: (match.peer, match.peer_setting) for (name, peer), match in matches.items() if name == "default"}


def settings(results):
    rows = [
        [problem.title if i == 0 else "", COLUMNS.get(name, name), setting.label, page.small(setting.error, 1), sweeps(setting)]
        for problem, matches in results
        for i, (name, (_, setting)) in enumerate(winners(matches).items())
    ]
    return page.table(["problem", "side", "fastest setting", "error", "iterations a step"], rows)


def sweeps(setting):
    return f"{setting.report['sweeps'] / setting.report['steps']:.1f}" if setting.report.get("sweeps") else ""


def curves(problem, matches):
    found = {}
    for name, (side, setting) in winners(matches).items():
        ladder = side.ladder_of(setting)
        if name == "heyoka" and "compact_mode" not in setting.options:
            coarser = [ladder[0].order - 6, ladder[0].order - 3]
            ladder = [sides.taylor(problem, order, setting.options) for order in coarser] + ladder
        if ladder not in found.values():
            found[name] = ladder
    return plot.curves(found)


def run(options):
    results = [(problem, measure(problem, options)) for problem in selected(REFERENCE, options)]
    if not results:
        return
    for peer in dict.fromkeys(peer for _, matches in results for _, peer in matches):
        yield f"reference-{peer.lower()}", comparison(results, peer)
    yield "reference-settings", settings(results)
    if options.write:
        yield "reference-plot", plot.draw("work-precision", [(problem, curves(problem, matches)) for problem, matches in results])
