"""An accelerometer's columns as evenly sampled blocks."""

import numpy as np

from dsp.model.samples import Acceleration, Floats
from stream.errors import InputError

BREAK_S = 4.0
FIT_S = 60
SLOWEST_HZ = 10


def acceleration_blocks(t: Floats, xyz: Floats) -> list[Acceleration]:
    """Stamps may be arrival times that a whole frame shares, so sample times come from a line through them."""
    known = np.isfinite(t) & np.isfinite(xyz).all(axis=1)
    t, xyz = t[known], xyz[known]
    if len(t) < 2:
        return []
    gravity = float(np.linalg.norm(xyz.mean(axis=0)))
    xyz_mg = xyz * (1000 if gravity < 3 else 1000 / 9.81 if gravity < 30 else 1)
    blocks = []
    for rows in np.split(np.arange(len(t)), np.flatnonzero(np.abs(np.diff(t)) > BREAK_S) + 1):
        frame_ends = rows[np.diff(t[rows], append=np.inf) != 0]
        if len(frame_ends) < 2 or t[rows[-1]] - t[rows[0]] < BREAK_S:
            continue
        pieces = np.array_split(frame_ends, max(1, min(int(np.ptp(t[rows]) // FIT_S), len(frame_ends) // 2)))
        knots, knot_t = [piece.mean() for piece in pieces], [t[piece].mean() for piece in pieces]
        period_s = float((t[frame_ends[-1]] - t[frame_ends[0]]) / (frame_ends[-1] - frame_ends[0]))
        if not 1e-4 < period_s < 1 / SLOWEST_HZ:
            raise InputError(
                f"The accelerometer's times must show {SLOWEST_HZ} to 10,000 samples a second. Check their unit."
            )
        even_t = rows * period_s + np.interp(rows, knots, np.subtract(knot_t, np.multiply(knots, period_s)))
        size = round(1 / period_s)
        for start in range(0, len(rows), size):
            part = slice(start, start + size)
            blocks.append(Acceleration(float(even_t[part][-1]), 1 / period_s, xyz_mg[rows[part]]))
    return sorted(blocks, key=lambda block: block.t)
