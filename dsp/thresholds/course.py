"""A ramp as curves, on which each heart rate has one time and one load."""

import numpy as np

from dsp.model.thresholds import Point
from dsp.thresholds.ramp import Ramp, bridged, moving_mean
from dsp.thresholds.shape import climb_start

START_S = 90
# The shares of a finished ramp's length at which the model reads its heart rate.
COURSE_SHARES = {"early": 0.4, "late": 0.7}


def start_bpm(ramp: Ramp) -> float | None:
    """Heart rate once the athlete has got going."""
    around = ramp.column("hr_bpm")[START_S - 15 : START_S + 15]
    return float(np.nanmean(around)) if len(around) == 30 and not np.isnan(around).all() else None


class Course:
    """A ramp's heart rate and load as curves that only rise, so that each value has one time."""

    def __init__(self, ramp: Ramp) -> None:
        self.start_t = ramp.start_t
        # Sorting takes out the dips and keeps the time spent below each level.
        self.hr_bpm = np.sort(moving_mean(bridged(ramp.column("hr_bpm")), 20))
        self.load = moving_mean(bridged(ramp.column("load")), 60)
        self.rows = np.arange(len(self.hr_bpm), dtype=float)
        self._first_row = climb_start(ramp)

    @property
    def peak_bpm(self) -> float:
        return float(self.hr_bpm[-1])

    def forget_loads(self) -> None:
        self.load = np.empty(0)

    def landmarks(self) -> dict[str, float]:
        """Heart rate at set shares of the way up, with any long warm-up left out."""
        length = len(self.rows) - self._first_row
        return {name: self.hr_at(self._first_row + share * length) for name, share in COURSE_SHARES.items()}

    def row_of_load(self, share: float) -> float | None:
        """Where the load passed this share of its highest; `None` if the test began above that."""
        load = np.sort(self.load)
        if not len(load) or share * load[-1] <= load[len(load) // 10]:
            return None
        return float(np.interp(share * load[-1], load, self.rows))

    def load_of(self, hr_bpm: float) -> float | None:
        """`None` for a heart rate that the test did not pass through."""
        return self.load_at(self.row_of(hr_bpm)) if self.hr_bpm[0] <= hr_bpm <= self.hr_bpm[-1] else None

    def row_of(self, hr_bpm: float) -> float:
        return float(np.interp(hr_bpm, self.hr_bpm, self.rows))

    def hr_at(self, row: float) -> float:
        return float(np.interp(row, self.rows, self.hr_bpm))

    def load_at(self, row: float) -> float | None:
        return round(float(np.interp(row, self.rows, self.load)), 1) if len(self.load) else None

    def point(self, row: float) -> Point:
        return Point(t=round(self.start_t + row), hr_bpm=round(self.hr_at(row), 1), load=self.load_at(row))
