"""Finds each side's fastest setting and times it. Every side goes through the same code."""

import functools
import math
import statistics
from dataclasses import dataclass

from .worker import Failure

# Shorter runs are repeated back to back until they fill this many seconds.
SAMPLE = 0.01
SHORTLIST = 6
PLAYOFF_ROUNDS = 5


class Setting:
    """One way to run a problem. `run(repeats)` gives a report with `seconds` and `state`."""

    def __init__(self, label, run, error_of=None):
        self._label, self.run, self._error_of = label, run, error_of

    @functools.cached_property
    def report(self):
        """The first run's report, or None if it failed."""
        try:
            return self.run(1)
        except Failure:
            return None

    @functools.cached_property
    def error(self):
        error = self._error_of(self.report["state"]) if self.report else math.inf
        return error if math.isfinite(error) else math.inf

    @property
    def label(self):
        method = self.report and self.report.get("method")
        return f"HBVM({method[0]},{method[1]}), {self._label}" if method else self._label

    def sample(self):
        if self.report is None:
            return self.run(1)["seconds"]  # raises the failure again, with its message
        return self.run(math.ceil(SAMPLE / self.report["seconds"]))["seconds"]

    @functools.cached_property
    def rough_time(self):
        return min(self.report["seconds"], self.sample())


def interleave(settings, rounds):
    """Each setting's median time, over rounds that run all of them in turn.

    A shared machine has slow spells, and one median could fall inside them and another outside.
    So each round is first scaled to the pace of the median round.
    """
    settings = list(dict.fromkeys(settings))
    samples = [{setting: setting.sample() for setting in settings} for _ in range(rounds)]
    paces = [statistics.geometric_mean(times.values()) for times in samples]
    return {
        setting: statistics.median(paces) * statistics.median(times[setting] / pace for times, pace in zip(samples, paces))
        for setting in settings
    }


def climb(ladder, target, beyond=1):
    """Runs settings from coarse to fine until `beyond` + 1 in a row meet the target."""
    tried, streak = [], 0
    for setting in ladder:
        tried.append(setting)
        streak = streak + 1 if setting.error <= target else 0
        if streak > beyond:
            break
    return tried


def round_up(error):
    """The next number of the series 1, 2, 5, 10."""
    decade = 10.0 ** math.floor(math.log10(error))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= error)


class Side:
    """An integrator on one problem: ladders of settings that were tried, each coarse to fine."""

    def __init__(self, name, target, ladders):
        self.name, self.target, self.ladders = name, target, ladders
        # A setting is only as accurate as the next finer one, so that luck does not count.
        self.assured = {
            setting: max(setting.error, finer.error)
            for ladder in ladders
            for setting, finer in zip(ladder, ladder[1:])
        }
        self._fastest = {}

    @property
    def reach(self):
        """The target, or else the best accuracy that this side does reach."""
        best = min(self.assured.values())
        if best == math.inf:
            raise RuntimeError(f"{self.name} failed at every setting")
        return self.target if best <= self.target else round_up(best)

    def fastest(self, bound):
        if bound not in self._fastest:
            able = [setting for setting, error in self.assured.items() if error <= bound]
            shortlist = sorted(able, key=lambda setting: setting.rough_time)[:SHORTLIST]
            times = interleave(shortlist, PLAYOFF_ROUNDS)
            self._fastest[bound] = min(times, key=times.get)
        return self._fastest[bound]

    def ladder_of(self, setting):
        return next(ladder for ladder in self.ladders if setting in ladder)


@dataclass
class Match:
    """One of our sides against a peer, at the accuracy that both reach."""

    ours: Side
    peer: Side
    bound: float
    our_setting: Setting
    peer_setting: Setting
    our_time: float
    peer_time: float

    @property
    def ratio(self):
        return self.peer_time / self.our_time

    @property
    def on_target(self):
        return self.bound <= self.ours.target


def play(pairs, rounds):
    """The match of each pair of sides. The times are new ones, not those that chose the settings."""
    chosen = {}
    for ours, peer in pairs:
        bound = max(ours.reach, peer.reach)
        chosen[ours.name, peer.name] = (ours, peer, bound, ours.fastest(bound), peer.fastest(bound))
    times = interleave([setting for row in chosen.values() for setting in row[3:]], rounds)
    return {names: Match(*row, times[row[3]], times[row[4]]) for names, row in chosen.items()}
