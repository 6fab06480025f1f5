"""A reading's account of itself: what it used, in what unit, and what it left."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stream.files.roles import role_words

BY_CHOICE = "you chose not to use it"


class Used(NamedTuple):
    quantity: str
    column: str
    unit: str
    assumed: bool = False  # neither the file nor the user gave the unit


class Left(NamedTuple):
    column: str
    reason: str


@dataclass
class Account:
    format: str = "a table"
    used: list[Used] = field(default_factory=list)
    left: list[Left] = field(default_factory=list)
    skipped_rows: int = 0
    names: list[str] = field(default_factory=list)  # of all of a table's columns

    def withdraw(self, reason: str, *roles: str) -> None:
        self.left += [Left(one.column, reason) for one in self.used if one.quantity in roles]
        self.used = [one for one in self.used if one.quantity not in roles]

    def summary(self) -> dict[str, object]:
        return {
            "format": self.format,
            "used": [one._asdict() for one in self.used],
            "left": [one._asdict() for one in self.left],
            "skipped_rows": self.skipped_rows,
        }

    def left_text(self) -> str:
        return " ".join(f"{one.column!r} was left out: {one.reason}." for one in self.left)

    def sentences(self, name: str) -> list[str]:
        used = "; ".join(
            f"{role_words(one.quantity)} from {one.column!r} in {one.unit}" + " (assumed)" * one.assumed
            for one in self.used
        )
        skipped = f"{self.skipped_rows} row(s) of notes or summaries were skipped." * bool(self.skipped_rows)
        return list(
            filter(None, [f"{name} was read as {self.format}: {used or 'nothing'}.", self.left_text(), skipped])
        )
