"""Placing a threshold that the coach gives by its heart rate, its load or its time."""

import numpy as np

from dsp.model.thresholds import Point
from dsp.thresholds.course import Course

LOWEST_BPM, HIGHEST_BPM = 60, 230
# A value that was measured on another day may lie this far outside what the test passed through.
BEYOND_BPM, BEYOND_LOAD = 10.0, 0.15


def place(course: Course | None, *, hr_bpm: float | None, load: float | None) -> Point:
    """`load` is a level speed, or watts. What is not given is read from the test.

    Raises `ValueError`, in the coach's words, for what cannot be."""
    loads = np.sort(course.load) if course else np.empty(0)
    if load is not None and len(loads):
        margin = 0.0 if hr_bpm is None else BEYOND_LOAD
        if not (1 - margin) * loads[0] - 0.05 <= load <= (1 + margin) * loads[-1] + 0.05:
            raise ValueError(
                f"That is {'below the lowest' if load < loads[0] else 'above the highest'} load of this test."
            )
    elif load is not None and not 0 < load < 1000:
        raise ValueError("Nobody has a threshold at that load.")
    if hr_bpm is None:
        if load is None or course is None or not len(loads):
            raise ValueError(
                "Type a heart rate." if load is None else "This test has no loads, so type a heart rate too."
            )
        return course.point(course.row_at_load(load))
    if not LOWEST_BPM <= hr_bpm <= HIGHEST_BPM:
        raise ValueError(f"A threshold lies between {LOWEST_BPM} and {HIGHEST_BPM} bpm, not at {hr_bpm:g}.")
    if course is None:
        return Point(t=0, hr_bpm=hr_bpm, load=load)
    if not course.hr_bpm[0] - BEYOND_BPM <= hr_bpm <= course.peak_bpm + BEYOND_BPM:
        raise ValueError(f"In this test heart rate rose from {course.hr_bpm[0]:.0f} to {course.peak_bpm:.0f} bpm only.")
    found = course.point_of(hr_bpm)
    return found if load is None else Point(t=found.t, hr_bpm=hr_bpm, load=round(load, 2), vo2_l_min=found.vo2_l_min)


def place_in_time(course: Course | None, t: float) -> Point:
    if course is None or not 0 <= t - course.start_t < len(course.rows):
        raise ValueError("A threshold must lie in the rising part of the test.")
    return course.point(t - course.start_t)
