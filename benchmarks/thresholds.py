"""The thresholds against gas exchange, on any folder in the ACTES layout, given each athlete's age only.

python -m benchmarks.thresholds FOLDER [FOLDER_FOR_PLOTS]

Whatever is fitted is scored leave-one-out: each test is judged by a shares from the others.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from copy import copy
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.actes import Subject, read_subjects
from dashboard.charts.agreement import bland_altman_svg
from dsp.alerts import EventLog
from dsp.engine import Engine
from dsp.model.frames import Event, Frame
from dsp.model.settings import Settings
from dsp.model.thresholds import NAMES, Name, Point, Threshold, Thresholds
from dsp.thresholds.estimator import WEIGHTS, Evidence, Shares
from dsp.thresholds.refine import estimate, is_maximal
from dsp.thresholds.watch import ThresholdWatch
from stream.wording import METHOD_NAMES

BASELINE = "Heart rate alone (55 % and 80 % of reserve)"
BASELINE_SHARES = {"vt1": 0.55, "vt2": 0.80}
ESTIMATE, ALERT = "Stridebeat, after the test", "Stridebeat, load at the live alert"


class Case:
    """One test, run through the engine once; the estimator can then be run again with any shares."""

    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.settings = Settings(age=subject.age, sport="bike")
        engine = Engine(self.settings)
        output = engine.push(subject.recording.samples())
        self.frames = output.frames + engine.finish().frames
        self.events = output.events
        self.shipped = engine.thresholds
        ramp = engine.ramp
        assert ramp is not None
        ramp.end_at_peak()
        self.evidence = Evidence(ramp, self.settings, on_bike=True)
        self.truth = {name: self._at_load(subject.load_w[name]) for name in NAMES}

    def _at_load(self, load_w: float) -> Point:
        """A load that was held for a while stands for the middle of that while."""
        course = self.evidence.course
        load = np.sort(course.load).round(3)
        row = (load.searchsorted(load_w, "left") + load.searchsorted(load_w, "right")) / 2
        return Point(t=course.start_t + row, hr_bpm=course.hr_at(row), load=load_w)

    def rerun(self, shares: Shares) -> tuple[Thresholds, list[Event]]:
        log = EventLog()
        watch = ThresholdWatch(self.settings, log, shares)
        for frame in self.frames:
            if frame.settled:
                watch.ramps.settle(frame)
            else:
                watch.update(
                    copy(frame), self.evidence.ramp.start_t, "W", working=frame.phase == "exercise", erratic=False
                )
        watch.finish("W")
        return watch.thresholds, log.take()

    def frame_at(self, t: float) -> Frame:
        return next(frame for frame in self.frames if frame.t >= t and not frame.settled)


def fit(cases: Sequence[Case]) -> Shares:
    def each(measure: Callable[[Evidence, Point], float | None], name: Name) -> float:
        values = [measure(case.evidence, case.truth[name]) for case in cases]
        return round(float(np.mean([value for value in values if value is not None])), 3)

    def offset(index: str) -> Callable[[Evidence, Point], float | None]:
        return lambda e, true: (
            true.hr_bpm - e.course.hr_at(cue.row) if (cue := e.cues.get(index)) and cue.reached else None
        )

    def of_peak(e: Evidence, true: Point) -> float | None:
        return e.reserve._replace(max_bpm=e.course.hr_bpm[-1]).share_of(true.hr_bpm) if is_maximal(e) else None

    return Shares(
        {name: each(lambda e, true: e.reserve.share_of(true.hr_bpm), name) for name in NAMES},
        {name: each(of_peak, name) for name in NAMES},
        {name: each(lambda e, true: (true.load or 0) / e.course.load.max(), name) for name in NAMES},
        {name: {index: each(offset(index), name) for index in WEIGHTS[name] if index != "breathing"} for name in NAMES},
    )


class Answer(NamedTuple):
    truth: Point
    found: Point


def answers(cases: Sequence[Case], shares: Shares | None = None) -> dict[tuple[str, Name], list[Answer]]:
    """With no shares given, leave-one-out."""
    table: dict[tuple[str, Name], list[Answer]] = defaultdict(list)
    for case in cases:
        used = shares or fit([other for other in cases if other is not case])
        result, alerts = case.rerun(used)
        course = case.evidence.course
        cft = next((event for event in case.events if event.type == "cft"), None)
        for name in NAMES:
            found: dict[str, Point | None] = {ESTIMATE: getattr(result, name), ALERT: None}
            for alert in alerts:
                if alert.type == name and alert.hr_bpm and alert.hr_low_bpm and alert.hr_high_bpm:
                    load, low, high = case.frame_at(alert.raised_t).load, alert.hr_low_bpm, alert.hr_high_bpm
                    found[ALERT] = Threshold(
                        t=alert.raised_t, hr_bpm=alert.hr_bpm, load=load, hr_low_bpm=low, hr_high_bpm=high
                    )
            found[BASELINE] = course.point(course.row_of(case.evidence.reserve.at(BASELINE_SHARES[name])))
            found["Stridebeat, after the test, without HRV"] = _without_hrv(case, name, used)
            found |= {method: points[name] for method, points in result.methods.items()}
            if cft and cft.hr_bpm and name == "vt1":
                found["CFT"] = Point(t=cft.t, hr_bpm=cft.hr_bpm, load=cft.load)
            if predicted_w := case.shipped.benitez_w:
                found["Benítez formula"] = Point(t=np.nan, hr_bpm=np.nan, load=predicted_w[name])
            for method, point in found.items():
                table[method, name] += [Answer(case.truth[name], point)] if point else []
    return table


def _without_hrv(case: Case, name: Name, shares: Shares) -> Point | None:
    evidence = copy(case.evidence)
    evidence.cues = {}
    return estimate(name, evidence, shares)


def errors(found: list[Answer], field: str) -> list[float]:
    return [getattr(answer.found, field) - getattr(answer.truth, field) for answer in found]


def report(table: dict[tuple[str, Name], list[Answer]], tests: int) -> None:
    for name in NAMES:
        print(f"\n| {name.upper()} | Found | Bias (W) | Error (W) | Error (bpm) | Delay (s) | In range |")
        print("|---" * 7 + "|")
        for (method, threshold), found in table.items():
            if threshold != name or not found:
                continue
            watts, bpm = errors(found, "load"), np.mean(np.abs(errors(found, "hr_bpm")))
            ranged = [
                (a.found.hr_low_bpm <= a.truth.hr_bpm <= a.found.hr_high_bpm)
                for a in found
                if isinstance(a.found, Threshold)
            ]
            delay = f"{np.mean(errors(found, 't')):+.0f}" if method == ALERT else ""
            print(
                f"| {METHOD_NAMES.get(method, method)} | {len(found)}/{tests} | {np.mean(watts):+.0f} "
                f"| {np.mean(np.abs(watts)):.1f} | {'' if np.isnan(bpm) else f'{bpm:.1f}'} | {delay} "
                f"| {f'{sum(ranged)}/{len(ranged)}' if ranged else ''} |"
            )


def main(folder: str, plots: str | None = None) -> None:
    cases = [Case(subject) for subject in read_subjects(Path(folder))]
    table = answers(cases)
    report(table, len(cases))
    print(f"\nFitted on all {len(cases)}: {fit(cases)}")
    shipped = answers(cases, Shares())
    for method, name in product((ESTIMATE, ALERT), NAMES):
        print(f"As shipped, {name}: {method}: {np.mean(np.abs(errors(shipped[method, name], 'load'))):.1f} W")
    for name in NAMES if plots else ():
        references, estimates = (
            [point.load or 0.0 for point in side] for side in zip(*table[ESTIMATE, name], strict=True)
        )
        svg = bland_altman_svg(f"{name.upper()}, leave-one-out", "W", estimates, references)
        (Path(plots or "") / f"agreement-{name}.svg").write_text(svg)


if __name__ == "__main__":
    main(*sys.argv[1:])
