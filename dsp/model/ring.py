"""The fixed-size buffer under every sliding window."""

from collections.abc import Sequence

import numpy as np

from dsp.model.samples import Floats


class Ring:
    """The newest `capacity` entries of some parallel series, addressed by their count from the start.

    The store is twice the capacity and is compacted when it fills, so a window is always one
    writable view and never a copy.
    """

    def __init__(self, series: int, capacity: int) -> None:
        self._store = np.full((series, 2 * capacity), np.nan)
        self._capacity = capacity
        self._origin = 0
        self.count = 0

    def grow_to(self, count: int) -> None:
        """Add NaN entries until there are `count`."""
        if count - self._origin > 2 * self._capacity:
            origin = count - self._capacity
            kept = self._store[:, origin - self._origin : self.count - self._origin].copy()
            self._store.fill(np.nan)
            self._store[:, : kept.shape[1]] = kept
            self._origin = origin
        self.count = max(self.count, count)

    def append(self, entry: Sequence[float]) -> None:
        if self.count - self._origin < 2 * self._capacity:
            self.count += 1
        else:
            self.grow_to(self.count + 1)
        self._store[:, self.count - 1 - self._origin] = entry

    @property
    def oldest(self) -> int:
        return max(0, self.count - self._capacity)

    def window(self, start: int, stop: int) -> Floats:
        """Entries `start` to `stop`, cut to those still held: one row a series."""
        start = max(start, 0, self.count - self._capacity)
        return self._store[:, start - self._origin : max(start, min(stop, self.count)) - self._origin]

    def last(self, entries: int) -> Floats:
        return self.window(self.count - entries, self.count)
