"""The lactate curve, and its thresholds by the usual methods. They are near the ventilatory ones, but not the same."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from dsp.model.samples import Floats
from dsp.model.stages import CLEARED, PLAUSIBLE_MMOL_L, Stage, StageSample
from dsp.thresholds.course import Course

METHODS = ("obla_2", "obla_4", "baseline_plus_0_5", "log_log", "dmax", "modified_dmax")
FEWEST, FEWEST_FOR_A_BREAK = 4, 5
FIRST_RISE_MMOL_L = 0.4
SLIP_FACTOR = 3.0  # no sample is this far from both its neighbours
RESTING_UNTIL_S = 30  # into the first stage
RECOVERY_AFTER_S = 150  # a later sample says nothing of the last stage
SAME_LOAD = 0.03
GRID = 2001
VALUES = ("lactate_mmol_l", "rpe")


@dataclass(frozen=True, kw_only=True)
class LactatePoint:
    """A sample, or a threshold on the curve. A load of 0 is rest."""

    load: float | None
    hr_bpm: float | None
    lactate_mmol_l: float | None
    incline_pct: float | None = None
    flat_speed_kmh: float | None = None
    rpe: float | None = None
    stage: int | None = None
    used: bool = True

    @property
    def cost(self) -> float | None:
        return self.flat_speed_kmh or self.load


@dataclass(frozen=True, kw_only=True)
class Lactate:
    samples: list[LactatePoint]
    methods: dict[str, LactatePoint | None]
    curve: list[tuple[float, float]] = field(default_factory=list)  # the cubic: level speed or watts, and mmol/l
    notes: list[str] = field(default_factory=list)


def _of_stage(stage: Stage, sample: StageSample) -> LactatePoint:
    return LactatePoint(
        load=stage.load,
        incline_pct=stage.incline_pct,
        flat_speed_kmh=stage.flat_speed_kmh,
        hr_bpm=sample.hr_bpm or stage.hr_bpm,
        lactate_mmol_l=sample.lactate_mmol_l,
        rpe=sample.rpe,
        stage=stage.number,
    )


def _placed(sample: StageSample, stages: Sequence[Stage], course: Course | None) -> LactatePoint | None:
    """A time belongs to the stage whose end is nearest. `None` for a sample from the recovery."""
    plain = LactatePoint(load=sample.load, hr_bpm=sample.hr_bpm, lactate_mmol_l=sample.lactate_mmol_l, rpe=sample.rpe)
    t, load, start_t = sample.t, sample.load, stages[0].start_t if stages else course.start_t if course else 0
    if load == 0 or (load is None and (t or 0) < start_t + RESTING_UNTIL_S):
        return replace(plain, load=0.0, stage=0)
    if load is not None:
        if stage := next((one for one in stages if one.load and abs(one.load - load) <= SAME_LOAD * load), None):
            return _of_stage(stage, sample)
        passed = course and len(course.load) and course.load.min() <= load <= course.load.max()
        return replace(
            plain,
            hr_bpm=sample.hr_bpm or (course.point(course.row_at_load(load)).hr_bpm if course and passed else None),
        )
    assert t is not None
    if stages:
        stage = min(stages, key=lambda one: abs(one.end_t - t))
        return _of_stage(stage, sample) if t <= stages[-1].end_t + RECOVERY_AFTER_S else None
    if course is None:
        return plain
    at = course.point(t - course.start_t)
    return (
        replace(plain, load=at.load, hr_bpm=at.hr_bpm)
        if t - course.start_t < len(course.rows) + RECOVERY_AFTER_S
        else None
    )


def place_samples(samples: Sequence[StageSample], stages: Sequence[Stage], course: Course | None) -> list[LactatePoint]:
    """One for each stage, in rising order. A later value for a stage replaces the earlier."""
    placed: dict[object, LactatePoint] = {}
    for reading in filter(None, (_placed(sample, stages, course) for sample in samples)):
        key = reading.stage if reading.stage is not None else ("load", reading.load or len(placed))
        before = placed.get(key, reading)
        lactate, rpe = (getattr(before if getattr(reading, name) is None else reading, name) for name in VALUES)
        placed[key] = replace(
            reading, lactate_mmol_l=None if lactate == CLEARED else lactate, rpe=None if rpe == CLEARED else rpe
        )
    filled = [one for one in placed.values() if one.lactate_mmol_l is not None or one.rpe is not None]
    return sorted(filled, key=lambda one: (one.cost or 0, one.stage or 0))


def with_samples(stages: Sequence[Stage], readings: Sequence[LactatePoint]) -> list[Stage]:
    own = {reading.stage: reading for reading in readings}
    return [
        replace(stage, lactate_mmol_l=own[stage.number].lactate_mmol_l, rpe=own[stage.number].rpe)
        if stage.number in own
        else stage
        for stage in stages
    ]


def slips(values: Sequence[float]) -> dict[int, str]:
    """Of samples in order, those that look mistyped, and why."""
    found = {}
    for n, value in enumerate(values):
        before, after = values[max(0, n - 1) : n], values[n + 1 : n + 2]
        # The last sample may well leap, and the first may be raised by a warm-up.
        factor = SLIP_FACTOR if before and after else 5 / 3 * SLIP_FACTOR
        too_high = value > PLAUSIBLE_MMOL_L[1] or value > factor * max([*before, *after], default=np.inf)
        too_low = value < PLAUSIBLE_MMOL_L[0] or bool(
            before and n - 1 not in found and value * SLIP_FACTOR < min([*before, *after])
        )
        if too_high or too_low:
            meant = value / 10 if too_high else value * 10
            found[n] = f"The lactate of {value:g} looks like a typing slip, perhaps for {meant:g}, so it is not used."
    return found


def analyse_lactate(readings: Sequence[LactatePoint]) -> Lactate | None:
    samples = [one for one in readings if one.lactate_mmol_l is not None]
    if not samples:
        return None
    doubted = slips([one.lactate_mmol_l or 0.0 for one in samples])
    samples = [replace(one, used=n not in doubted) for n, one in enumerate(samples)]
    notes, working = list(doubted.values()), [one for one in samples if one.used and one.cost]
    if any(one.load is None for one in samples):
        notes.append(
            "Some lactate samples have no load. Give the test a protocol, or the samples their speed or power."
        )
    if (count := len({one.cost for one in working})) < FEWEST:
        notes.append(f"A lactate curve needs samples from {FEWEST} stages or more, and there are {count}.")
        return Lactate(samples=samples, methods=dict.fromkeys(METHODS), notes=notes)
    curve = _Curve.of(working)
    rest = next((one.lactate_mmol_l for one in samples if one.used and one.load == 0), None)
    if rest is None:
        notes.append("There is no resting sample, so the lowest one is the baseline.")
    if count < FEWEST_FOR_A_BREAK:
        notes.append("With four samples the curve passes through each, so one poor sample moves every threshold.")
    loads = (
        curve.crossing(2.0),
        curve.crossing(4.0),
        curve.crossing((rest or float(curve.lactate.min())) + 0.5),
        curve.log_log(rest) if count >= FEWEST_FOR_A_BREAK else None,
        curve.farthest_from_chord(0),
        curve.modified_dmax(),
    )
    methods = {
        name: None if load is None else curve.reading(load, working) for name, load in zip(METHODS, loads, strict=True)
    }
    points = [
        (round(x, 2), round(y, 2)) for x, y in zip(curve.grid[::50].tolist(), curve.fitted[::50].tolist(), strict=True)
    ]
    return Lactate(samples=samples, methods=methods, curve=points, notes=notes)


class _Curve(NamedTuple):
    load: Floats
    lactate: Floats
    grid: Floats
    fitted: Floats

    @classmethod
    def of(cls, samples: Sequence[LactatePoint]) -> "_Curve":
        load, lactate = np.array([(one.cost, one.lactate_mmol_l) for one in samples], dtype=float).T
        grid = np.linspace(load[0], load[-1], GRID)
        return cls(load, lactate, grid, Polynomial.fit(load, lactate, 3)(grid))

    def crossing(self, level: float) -> float | None:
        """Where it rose past that level for good. Nothing is read beyond the samples."""
        below = np.flatnonzero(self.fitted <= level)
        return float(self.grid[below[-1]]) if len(below) and below[-1] < GRID - 1 else None

    def farthest_from_chord(self, first: int) -> float | None:
        chord = np.interp(self.grid, self.load[[first, -1]], self.lactate[[first, -1]])
        sag = np.where(self.grid > self.load[first], chord - self.fitted, 0)
        return (
            float(self.grid[sag.argmax()]) if sag.max() > 0.05 and self.lactate[-1] > self.lactate[first] + 1 else None
        )

    def modified_dmax(self) -> float | None:
        rises = np.flatnonzero(np.diff(self.lactate) > FIRST_RISE_MMOL_L + 1e-9)
        return self.farthest_from_chord(int(rises[0])) if len(rises) and rises[0] < len(self.load) - 2 else None

    def log_log(self, rest: float | None) -> float | None:
        """The break between two joined lines, fitted to the straight joins of the samples.

        A load of 0 has no logarithm, so rest is put one step under the first stage, as the lactater package does.
        """
        load, lactate, below = self.load, self.lactate, 2 * self.load[0] - self.load[1]
        if rest and 0 < below < load[0]:
            load, lactate = np.r_[below, load], np.r_[rest, lactate]
        even = np.linspace(load[0], load[-1], 200)
        x, y, best = np.log(even), np.log(np.interp(even, load, lactate)), None
        for knot in np.log(np.geomspace(self.load[0], self.load[-2], 300)):
            design = np.stack([np.ones(len(x)), x, np.maximum(x - knot, 0)], axis=1)
            fit = np.linalg.lstsq(design, y)[0]
            misfit = float(np.sum((design @ fit - y) ** 2))
            if fit[2] > 0 and fit[1] + fit[2] > 0 and (best is None or misfit < best[0]):
                best = misfit, float(np.exp(knot))
        return best and best[1]

    def reading(self, load: float, samples: Sequence[LactatePoint]) -> LactatePoint:
        def between(name: str) -> float | None:
            known = [(one.cost, value) for one in samples if (value := getattr(one, name)) is not None]
            return round(float(np.interp(load, *np.array(known).T)), 1) if len(known) > 1 else None

        return LactatePoint(
            lactate_mmol_l=round(float(np.interp(load, self.grid, self.fitted)), 2),
            load=between("load"),
            hr_bpm=between("hr_bpm"),
            incline_pct=between("incline_pct"),
            flat_speed_kmh=between("flat_speed_kmh"),
        )
