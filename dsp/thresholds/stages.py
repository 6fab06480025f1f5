"""A ramp's stages: from its measured load, or else from the protocol and the coach's marks."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from dsp.effort.schedule import Span
from dsp.effort.steady import SHORTEST_S, Steady, middle, steady_spans
from dsp.model.samples import Floats
from dsp.model.stages import LEVEL_PCT, Stage, TrueLoad, flat_speed
from dsp.thresholds.ramp import Ramp, bridged, moving_mean

STANDING = 1.0
SHORTEST_PAUSE_S, LONGEST_EASY_PAUSE_S = 8, 150
STEADY_SHARE = 0.7
SAME_COST = 0.012
LONG_STAGE_S = 100
END_S, BLURRED_S = 25, 4  # smoothing carries the next seconds' heart rate this far back
HIDDEN_PAUSE_BPM = 5.0


class Plan(NamedTuple):
    """What is known of the loads besides their readings."""

    unit: str | None = None
    is_measured: bool = True
    spans: Sequence[Span] = ()
    true_loads: Sequence[TrueLoad] = ()


def stages_of(ramp: Ramp, plan: Plan) -> list[Stage]:
    """Empty for a load that never holds still, or with nothing to go by."""
    measured = _measured(ramp, plan.unit) if plan.unit and plan.is_measured else []
    spans = measured if len(measured) > 1 or not plan.spans else _planned(ramp, plan)
    for true in plan.true_loads if spans is measured or plan.is_measured else ():
        spans = [_corrected(span, true, ramp.start_t) for span in spans]
    return _described(ramp, spans, plan.unit)


def corrected(plan: Plan, true_loads: Sequence[TrueLoad]) -> Plan:
    """With what the coach said after the test."""
    spans = list(plan.spans)
    for true in true_loads:
        spans = [
            span._replace(
                load=true.load, incline_pct=span.incline_pct if true.incline_pct is None else true.incline_pct
            )
            if span.start_t <= true.t < (span.end_t or np.inf)
            else span
            for span in spans
        ]
    return plan._replace(spans=spans, true_loads=[*plan.true_loads, *true_loads])


def _corrected(span: Steady, true: TrueLoad, start_t: int) -> Steady:
    if not span.start - SHORTEST_PAUSE_S <= true.t - start_t < span.end - SHORTEST_PAUSE_S:
        return span
    return span._replace(load=true.load, incline_pct=span.incline_pct if true.incline_pct is None else true.incline_pct)


def _planned(ramp: Ramp, plan: Plan) -> list[Steady]:
    """A load that was measured and that rose is believed before the plan's."""
    belt, spans = ramp.column("belt"), []
    for span in plan.spans:
        start, end = max(0, round(span.start_t) - ramp.start_t), round(span.end_t or ramp.last_t + 1) - ramp.start_t
        if min(end, ramp.length) - start >= min(SHORTEST_S, end - start) > 0:
            spans.append(Steady(start, min(end, ramp.length), span.load, span.incline_pct))
    read = [middle(belt[span.start : span.end]) or 0.0 for span in spans]
    if plan.is_measured and read and all(read) and (read[-1] > 1.15 * read[0] or not spans[-1].load):
        return [span._replace(load=load) for span, load in zip(spans, read, strict=True)]
    return spans


def _measured(ramp: Ramp, unit: str) -> list[Steady]:
    belt, incline = ramp.column("belt"), ramp.column("incline_pct")
    moving = np.flatnonzero(belt > STANDING)
    bouts = [
        (int(rows[0]), int(rows[-1]) + 1)
        for rows in np.split(moving, np.flatnonzero(np.diff(moving) > SHORTEST_PAUSE_S) + 1)
        if len(rows)
    ]
    spans: list[Steady] = []
    for start, end in bouts:
        found = steady_spans(belt[start:end], incline[start:end], unit)
        if sum(span.end - span.start for span in found) >= STEADY_SHARE * (end - start - SHORTEST_S) and found:
            # The seconds in which the belt speeds up belong to the stage that it is reaching.
            starts = [0, *(span.end for span in found[:-1])]
            spans += [
                span._replace(start=start + first, end=start + span.end)
                for first, span in zip(starts, found, strict=True)
            ]
        elif len(bouts) > 2 and 2 * SHORTEST_S <= end - start <= 6 * LONG_STAGE_S:  # a noisy sensor, between pauses
            spans.append(Steady(start, end, middle(belt[start:end]), middle(incline[start:end])))
    if sum(span.end - span.start for span in spans) < STEADY_SHARE * len(moving):
        return []
    return _last_climb([span for span in spans if span.load])


def _last_climb(spans: list[Steady]) -> list[Steady]:
    """Without a warm-up before it, and with easy spells between its stages taken as pauses."""

    def cost(span: Steady) -> float:
        return (span.load or 0.0) * (1 + 0.045 * (span.incline_pct or 0.0))

    climb: list[Steady] = []
    for span in spans:
        if not climb or cost(span) > (1 + SAME_COST) * cost(climb[-1]):
            climb.append(span)
        elif cost(span) >= (1 - SAME_COST) * cost(climb[-1]) and span.start - climb[-1].end <= LONGEST_EASY_PAUSE_S:
            climb[-1] = climb[-1]._replace(end=span.end)
        elif span.end - climb[-1].end > LONGEST_EASY_PAUSE_S:
            climb = [span]
    return climb


def _at_end(values: Floats, span: Steady, *, falls_in_a_pause: bool = False) -> float | None:
    length = span.end - span.start
    last = values[span.end - min(END_S, length // 3) - BLURRED_S : span.end - BLURRED_S]
    if length < 3 * BLURRED_S or np.isnan(last).all():
        return None
    at_end = float(np.nanmean(last))
    if falls_in_a_pause and length >= LONG_STAGE_S:
        highest = float(moving_mean(bridged(values[span.start + length // 2 : span.end]), END_S).max())
        at_end = highest if highest > at_end + HIDDEN_PAUSE_BPM else at_end
    return at_end


def _described(ramp: Ramp, spans: list[Steady], unit: str | None) -> list[Stage]:
    hr_bpm, vo2 = ramp.column("hr_bpm"), ramp.column("vo2_l_min")
    is_level = all(abs(span.incline_pct or 0) <= LEVEL_PCT for span in spans)
    stages = []
    for number, span in enumerate(spans, start=1):
        end_bpm, end_vo2 = _at_end(hr_bpm, span, falls_in_a_pause=True), _at_end(vo2, span)
        flat_kmh = span.load and unit == "km/h" and flat_speed(span.load, 0 if is_level else span.incline_pct)
        stages.append(
            Stage(
                number=number,
                start_t=ramp.start_t + span.start,
                end_t=ramp.start_t + span.end,
                load=span.load and round(span.load, 2),
                incline_pct=span.incline_pct,
                flat_speed_kmh=round(flat_kmh, 2) if flat_kmh else None,
                hr_bpm=end_bpm and round(end_bpm, 1),
                vo2_l_min=end_vo2 and round(end_vo2, 2),
            )
        )
    paused = [replace(stage, pause_s=later.start_t - stage.end_t) for stage, later in pairwise(stages)]
    return paused + stages[-1:]


def are_rising(stages: Sequence[Stage]) -> bool:
    costs = [stage.cost or 0.0 for stage in stages]
    return len(costs) > 1 and all(costs) and costs[-1] > 1.08 * costs[0] and all(b >= a for a, b in pairwise(costs))


def are_steps(stages: Sequence[Stage]) -> bool:
    """Long stages, or ones with pauses, which are regular enough to be a test's."""
    lengths = [stage.length_s for stage in stages[1:-1]]
    if not lengths or not are_rising(stages):
        return False
    regular = max(*lengths, stages[-1].length_s) <= 2 * min(lengths) <= 4 * stages[0].length_s
    paused = median(stage.pause_s for stage in stages[:-1]) >= SHORTEST_PAUSE_S
    return regular and median(lengths) >= (LONG_STAGE_S / 2 if paused else LONG_STAGE_S)
