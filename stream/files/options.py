"""What the user can say about a file that the file cannot say itself."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from dsp.model.settings import Sport
from stream.errors import InputError
from stream.files.roles import ROLES
from stream.status import SpeedUnit

CadenceUnit = Literal["auto", "steps", "strides"]
NO_COLUMN = "none"


@dataclass
class ColumnChoice:
    role: str
    column: str  # its name or its number; `NO_COLUMN`; or empty, for whichever is found
    unit: str | None = None
    file: int | None = None  # 0 is the recording, 1 its first companion, and `None` any
    applied: set[int] = field(default_factory=set, compare=False)  # the files in which its column was found

    @classmethod
    def parse(cls, text: str) -> "ColumnChoice":
        """From `[FILE:]ROLE=COLUMN[:UNIT]`."""
        found = re.fullmatch(r"\s*(?:([0-9]{1,3}):)?(\w+)\s*=(.+)", text, re.DOTALL)
        if not found or found[2].casefold() not in ROLES:
            raise InputError(
                f"{text[:80]!r} does not choose a column. Write, say, breathing=BR or time=TIME:min. "
                f"Before the = goes one of: {', '.join(ROLES)}."
            )
        role, column = found[2].casefold(), found[3].strip()
        name, colon, last = column.rpartition(":")
        units = {_squeezed(unit): unit for unit in ROLES[role].units}
        unit = units.get(_squeezed(last)) if colon else None
        if colon and not name and not unit:
            raise InputError(f"The unit of {ROLES[role].words} is one of: {', '.join(units.values())}.")
        column = name.strip() if unit else column
        file = int(found[1]) if found[1] else None
        return cls(role, NO_COLUMN if column.casefold() == NO_COLUMN else column, unit, file)

    def __str__(self) -> str:
        """Without its file."""
        return f"{self.role}={self.column}" + (f":{self.unit}" if self.unit else "")


def numbered(*files: Sequence[str]) -> list[str]:
    """Each file's own choices, the recording's first, as one list."""
    return [f"{number}:{choice}" for number, choices in enumerate(files) for choice in choices]


def _squeezed(unit: str) -> str:
    return re.sub(r"[ /]", "", unit).casefold()


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    id: str | None = None
    sport: Sport | None = None
    cadence_unit: CadenceUnit = "auto"
    speed_unit: SpeedUnit | None = None
    columns: tuple[ColumnChoice, ...] = ()
    file: int = 0
    beside_s: float | None = None  # for a companion, the length of its recording

    def for_file(self, number: int, beside_s: float | None = None) -> "ReadOptions":
        return replace(
            self,
            columns=tuple(one for one in self.columns if one.file in (None, number)),
            file=number,
            beside_s=beside_s,
        )

    def choices_of(self, number: int) -> list[str]:
        """The choices that bear on one file, to be kept with it."""
        return [str(one) for one in self.for_file(number).columns if one.column == NO_COLUMN or number in one.applied]

    def leaves_out(self, role: str) -> bool:
        return any(choice.role == role and choice.column == NO_COLUMN for choice in self.columns)
