"""The estimate after the test. It alone may look at the whole ramp, and at how the ramp ended."""

import numpy as np

from dsp.model.settings import Settings
from dsp.model.thresholds import NAMES, Name, Point, Threshold, Thresholds, training_zones
from dsp.thresholds.cues import cottin_bends
from dsp.thresholds.estimator import PEAK_LOAD_WEIGHT, Evidence, Shares, Vote, weighted_mean
from dsp.thresholds.ramp import Ramp, why_not_a_test

# Below this share of the expected maximum the athlete was probably not exhausted.
MAXIMAL_SHARE = 0.88
LEAST_APART_BPM = 8.0


def refine(ramp: Ramp | None, settings: Settings, shares: Shares, *, on_bike: bool) -> Thresholds:
    if ramp is None:
        return Thresholds(final=True, reason="There is no exercise in this recording.")
    ramp.end_at_peak()
    if reason := why_not_a_test(ramp):
        return Thresholds(final=True, reason=reason)
    evidence = Evidence(ramp, settings, on_bike=on_bike)
    vt1, vt2 = (estimate(name, evidence, shares) for name in NAMES)
    if vt1 is None:
        vt2, reason = None, "VT1 lies outside the heart rates of this test: it began too hard, or ended too soon."
    elif vt2 is None or vt2.hr_bpm < vt1.hr_bpm + LEAST_APART_BPM:
        vt2, reason = None, "The test seems to have ended before VT2."
    zones = training_zones(vt1, vt2)
    return Thresholds(final=True, vt1=vt1, vt2=vt2, reason=reason, zones=zones, methods=own_answers(evidence, shares))


def is_maximal(evidence: Evidence) -> bool:
    return bool(evidence.course.hr_bpm[-1] >= MAXIMAL_SHARE * evidence.reserve.max_bpm)


def peak_load_row(evidence: Evidence, share: float) -> float | None:
    """Only on a bike: speed has no true zero of effort, so a share of it means something else."""
    load = np.sort(evidence.course.load)
    if not (evidence.on_bike and len(load) and is_maximal(evidence)):
        return None
    # Where a long first stage is already above that share, its end is the best guess.
    return float(np.interp(max(share * load[-1], load[len(load) // 10]), load, evidence.course.rows))


def estimate(name: Name, evidence: Evidence, shares: Shares) -> Threshold | None:
    course, reserve, share = evidence.course, evidence.reserve, shares.reserve_share[name]
    peak_bpm = float(course.hr_bpm[-1])
    if is_maximal(evidence):
        reserve, share = reserve._replace(max_bpm=peak_bpm), shares.peak_reserve_share[name]
    votes = evidence.votes(name, reserve.at(share), shares)
    if not course.hr_at(30) < weighted_mean([(vote.hr_bpm, vote.weight) for vote in votes.values()]) < peak_bpm:
        return None
    # Averaged in time, because heart rate flattens near exhaustion while the load goes on.
    rows = [(course.row_of(vote.hr_bpm), vote.weight) for vote in votes.values()]
    if (row := peak_load_row(evidence, shares.peak_load_share[name])) is not None:
        votes["peak_load"] = Vote(course.hr_at(row), PEAK_LOAD_WEIGHT)
        rows.append((row, PEAK_LOAD_WEIGHT))
    row = weighted_mean(rows)
    return evidence.threshold(row, course.hr_at(row), votes, share)


def own_answers(evidence: Evidence, shares: Shares) -> dict[str, dict[str, Point | None]]:
    """Each method by its own convention, with no offset."""
    course = evidence.course

    def crossing(index: str) -> Point | None:
        cue = evidence.cues.get(index)
        return course.point(cue.row) if cue and cue.reached else None

    def at_share(name: Name) -> Point | None:
        hr_bpm = evidence.reserve.at(shares.reserve_share[name])
        return course.point(course.row_of(hr_bpm)) if hr_bpm <= course.hr_bpm[-1] else None

    bends = cottin_bends(evidence.ramp) or (None, None)
    peak_rows = [peak_load_row(evidence, shares.peak_load_share[name]) for name in NAMES]
    answers: dict[str, list[Point | None]] = {
        "heart_rate_reserve": [at_share(name) for name in NAMES],
        "peak_load": [None if row is None else course.point(row) for row in peak_rows],
        "cf_bw": [crossing("cf_bw"), None],
        "dfa_a1": [crossing("alpha1_high"), crossing("alpha1_low")],
        "breathing": [None, crossing("breathing")],
        "cottin": [None if row is None else course.point(row) for row in bends],
    }
    return {method: dict(zip(NAMES, points, strict=True)) for method, points in answers.items()}
