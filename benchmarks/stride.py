"""How well the stride is removed, and how well breathing is tracked.

python -m benchmarks.stride DATA, where DATA holds `actes/`, `runs/` and `breathing/`.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import stridebeat
from benchmarks.actes import read_subjects
from dsp.model.samples import Floats
from dsp.model.table import FrameTable
from simulators.athlete import ModelAthlete, simulate
from stream.files.recording import Recording, Series

RIPPLE_MS = (2.0, 3.5)
CADENCE_LATE_S = 1.5


def with_cadence(recording: Recording, seed: int, ripple_ms: tuple[float, float]) -> Recording:
    """Real beats with a made-up ripple, and its cadence as a watch would give it: rounded, and late."""
    random = np.random.default_rng(seed)
    t = np.arange(0, recording.duration_s + 1, 0.05)
    wander = sum(np.sin(2 * np.pi * (t / period_s + random.random())) for period_s in (23, 47, 110))
    steps_a_minute = 158 + 20 * t / t[-1] + 0.7 * wander
    phase = np.interp(recording.rr.t, t, np.cumsum(steps_a_minute) * 0.05 * np.pi / 60)
    ripple = sum(ms * np.sin(n * phase + 2 * np.pi * random.random()) for n, ms in enumerate(ripple_ms, start=1))
    seconds = t[::20]
    cadence = Series(seconds, np.interp(seconds - CADENCE_LATE_S, t, steps_a_minute).round() / 120)
    rr = Series(recording.rr.t + np.cumsum(ripple) / 1000, recording.rr.values + ripple)
    return replace(recording, rr=rr, series={**recording.series, "stride_hz": cadence})


def alpha1_errors(recording: Recording, seed: int) -> tuple[float, float, float]:
    """Mean distance from the original α1 in exercise: with ripple, raw and cleaned; and cleaned with none."""
    original = stridebeat.analyze(recording).frames
    rippled, plain = (stridebeat.analyze(with_cadence(recording, seed, ms)).frames for ms in (RIPPLE_MS, (0, 0)))
    rows = np.flatnonzero(original.where("phase", "exercise"))

    def error(frames: FrameTable, name: str) -> float:
        return float(np.nanmean(np.abs(frames.column(name)[rows] - original.column("dfa_a1")[rows])))

    return error(rippled, "dfa_a1"), error(rippled, "dfa_a1_clean"), error(plain, "dfa_a1_clean")


def effect_on_run(recording: Recording, cadence_factor: float) -> dict[str, float]:
    t, stride_hz = recording.series["stride_hz"]
    series = recording.series.copy()
    series["stride_hz"] = Series(t, stride_hz * cadence_factor)
    frames = stridebeat.analyze(replace(recording, series=series)).frames
    names = ("stride_locked", "dfa_a1", "dfa_a1_clean", "cf_hz", "cf_clean_hz")
    return {name: float(np.nanmedian(frames.column(name))) for name in names}


def breathing_score(frames: FrameTable, truth: Callable[[Floats], Floats], rows: slice) -> tuple[float, float, float]:
    """The share of seconds with a value, its median relative error, and the share of all within 5 %."""
    error = np.abs(frames.column("breathing_hz") / truth(frames.column("t")) - 1)[rows]
    return float(np.mean(~np.isnan(error))), float(np.nanmedian(error)), float(np.mean(error <= 0.05))


def simulated_breathing(athlete: ModelAthlete) -> tuple[float, float, float]:
    test = simulate(athlete)
    seconds = np.arange(len(test.truth["stride_hz"]), dtype=float)
    cadence = Series(seconds + CADENCE_LATE_S, (120 * test.truth["stride_hz"]).round() / 120)
    beats = Series.end_to_end(1000 * np.diff(test.beat_t, prepend=0.0))
    frames = stridebeat.analyze(Recording(beats, {"stride_hz": cadence})).frames
    ramp = slice(athlete.rest_s, athlete.rest_s + 60 * athlete.stages)
    return breathing_score(frames, lambda t: np.interp(t, seconds, test.truth["breathing_hz"]), ramp)


def real_breathing(folder: Path) -> tuple[float, float, float]:
    rr, cadence, breaths = (
        np.loadtxt(folder / f"walk_{name}.csv", delimiter=",", skiprows=1).T for name in ("rr", "cadence", "breathing")
    )
    recording = Recording(Series(*rr), {"stride_hz": Series(cadence[0], cadence[1] / 120)})
    smooth_hz = np.convolve(breaths[1] / 60, np.full(29, 1 / 29), "same")  # the tracker's own window
    return breathing_score(
        stridebeat.analyze(recording).frames, lambda t: np.interp(t, breaths[0], smooth_hz), slice(None)
    )


def main(data: Path) -> None:
    errors = [alpha1_errors(subject.recording, seed) for seed, subject in enumerate(read_subjects(data / "actes"))]
    print("α1 error: ripple left in {:.3f}, removed {:.3f}; no ripple {:.3f}\n".format(*np.mean(errors, axis=0)))
    print(
        "| Run | Stride-locked | α1 raw, clean | CF raw, clean (Hz) | Control: locked, α1, CF |\n|---|---|---|---|---|"
    )
    for path in sorted((data / "runs").glob("*.fit")):
        right, wrong = (effect_on_run(stridebeat.read(path), factor) for factor in (1.0, 1.1))
        row = "| {stride_locked:.0%} | {dfa_a1:.2f}, {dfa_a1_clean:.2f} | {cf_hz:.2f}, {cf_clean_hz:.2f} ".format(
            **right
        )
        print(f"| {path.stem} {row}" + "| {stride_locked:.0%}, {dfa_a1_clean:.2f}, {cf_clean_hz:.2f} |".format(**wrong))
    scores = {
        f"simulated, seed {seed}": simulated_breathing(ModelAthlete(seed=seed, stride_gain=2)) for seed in range(3)
    }
    for name, score in (scores | {"real walk": real_breathing(data / "breathing")}).items():
        print(
            "Breathing, {}: given in {:.0%} of seconds, median error {:.1%}; within 5 % in {:.0%}".format(name, *score)
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
