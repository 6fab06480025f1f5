"""The test's settings, and the papers' constants."""

from dataclasses import dataclass, field
from typing import Literal

Sport = Literal["run", "bike"]

SAMPLE_RATE_HZ = 4


@dataclass(frozen=True, kw_only=True)
class Method:
    """The constants of each method. Defaults are the papers' values."""

    # Beats (Lipponen and Tarvainen 2019)
    min_bpm: float = 30.0
    max_bpm: float = 240.0
    artefact_deviations: float = 5.2
    artefact_window_beats: int = 91
    artefact_floor_bpm: float = 9.0
    # Modulating signal, SPWVD and bands (Bailón 2013)
    spline_order: int = 7
    mean_cutoff_hz: float = 0.03
    time_window_samples: int = 203
    lag_window_samples: int = 513
    frequency_bins: int = 1024
    lf_low_hz: float = 0.04
    lf_high_hz: float = 0.15
    band_width_hz: float = 0.125
    alias_share: float = 0.4
    # Overlap correction (Hernando 2017)
    dominance_window_s: int = 60
    # CF and BW (Benítez)
    cf_window_beats: int = 300
    cf_smoothness: float = 100.0
    cf_resample_hz: float = 10.0
    cft_lag_beats: int = 100
    cft_rise_hz: float = 0.15
    bwt_share: float = 0.5


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What is known about the test. Without `sport`, power with no speed means a bike."""

    sport: Sport | None = None
    method: Method = field(default_factory=Method)
