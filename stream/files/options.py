"""What the user can say about a file that the file cannot say itself."""

from dataclasses import dataclass
from typing import Literal

from dsp.model.settings import Sport
from stream.status import SpeedUnit

CadenceUnit = Literal["auto", "steps", "strides"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    id: str | None = None
    sport: Sport | None = None
    cadence_unit: CadenceUnit = "auto"
    speed_unit: SpeedUnit | None = None
