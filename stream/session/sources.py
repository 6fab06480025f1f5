"""Which sensor is believed when several give the same quantity, and whether the athlete is moving."""

from dsp.model.samples import Quantity
from stream.packets.gatt import ROLE_CHANNELS, Role

FOR_CADENCE: tuple[Role, ...] = ("pod", "machine", "strap")
FOR_LOAD: tuple[Role, ...] = ("machine", "pod", "strap")
TAKE_OVER_S = 5.0
MOVEMENT: tuple[Quantity, ...] = ("stride_hz", "speed_kmh", "power_w")

Rank = tuple[int, int]  # the lowest is the best
MEASURED: Rank = (-1, 0)
UNPROVEN: Rank = (len(FOR_LOAD), 0)


class Sources:
    """The better source is used while it keeps talking. One that has only ever said 0 outranks nobody."""

    def __init__(self) -> None:
        self.moving_since: float | None = None
        self._best: dict[Quantity, tuple[Rank, float]] = {}
        self._proven: set[tuple[Role, str, Quantity]] = set()

    def measured(self, t: float, quantity: Quantity) -> None:
        self._best[quantity] = MEASURED, t

    def accepts(self, t: float, role: Role, channel: str, quantity: Quantity, value: float) -> bool:
        if value:
            self._proven.add((role, channel, quantity))
        channels = ROLE_CHANNELS["machine"]
        rank = (FOR_CADENCE if quantity == "stride_hz" else FOR_LOAD).index(role), channels.index(channel)
        if (role, channel, quantity) not in self._proven:
            rank = UNPROVEN
        best_rank, heard_t = self._best.get(quantity, (rank, t))
        if rank > best_rank and t - heard_t < TAKE_OVER_S:
            return False
        self._best[quantity] = rank, t
        if quantity in MOVEMENT and rank != UNPROVEN:
            self.moving_since = (t if self.moving_since is None else self.moving_since) if value else None
        return True
