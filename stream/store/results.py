"""Results. Each is written once; a new analysis, or a coach's value, stands beside it."""

import sqlite3
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import Any

import msgspec

from dsp.model.frames import LoadUnit
from dsp.model.stages import Stage
from dsp.model.thresholds import NAMES, CoachPoint, Name, Point, Threshold, Zone, training_zones
from stream.errors import InputError
from stream.store.database import as_json, transaction
from stream.wording import point_text

FIRST_RELEASE = "0.1.0"
program_version = cache(lambda: version("stridebeat"))


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


@dataclass(frozen=True, kw_only=True)
class Result:
    """An estimate as one version of the program made it, and the coach's own values beside it."""

    thresholds: dict[str, Any]  # in the summary's form, and never recomputed
    load_unit: LoadUnit | None
    coach: dict[Name, CoachPoint] = field(default_factory=dict)
    settings: str = "{}"  # as JSON
    stages_json: str = "[]"
    lactate_json: str = "null"
    version: str = field(default_factory=program_version)
    made: str = field(default_factory=now)
    on_the_day: bool = True  # and not by analysing again

    @property
    def from_first_release(self) -> bool:
        """Its method put a runner's VT1 far too low, so its figures cannot be compared with later ones."""
        return self.version == FIRST_RELEASE

    @property
    def stages(self) -> list[Stage]:
        return msgspec.json.decode(self.stages_json, type=list[Stage])

    @property
    def lactate(self) -> dict[str, Any] | None:
        """In the summary's form."""
        return msgspec.json.decode(self.lactate_json, type=dict[str, Any] | None)

    def estimate(self, name: Name) -> Point | None:
        """A `Threshold`, unless the release that stored it kept no range."""
        found = self.thresholds[name]
        return found and msgspec.convert(found, Threshold if found["hr_low_bpm"] else Point)

    def used(self, name: Name) -> Point | None:
        return self.coach.get(name) or self.estimate(name)

    def zones(self, count: int = 3) -> list[Zone]:
        return training_zones(self.used("vt1"), self.used("vt2"), count)

    def __str__(self) -> str:
        return "; ".join(
            f"{name.upper()} {point_text(self.used(name), self.load_unit)}{' (coach)' * (name in self.coach)}"
            for name in NAMES
        )

    def check_order(self) -> None:
        vt1, vt2 = self.used("vt1"), self.used("vt2")
        if vt1 and vt2 and vt1.hr_bpm >= vt2.hr_bpm:
            raise InputError(f"VT1 must be below VT2: that would make them {vt1.hr_bpm:.0f} and {vt2.hr_bpm:.0f} bpm.")


def add(test: str, result: Result) -> None:
    values = test, result.made, result.on_the_day, result.version, result.settings, result.load_unit
    with transaction(write=True) as database:
        query = "INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"
        database.execute(query, (*values, as_json(result.thresholds), result.stages_json, result.lactate_json))


def set_coach_value(test: str, name: Name, point: CoachPoint | None, made: str | None = None) -> None:
    """`None` goes back to the estimate. Earlier values are kept."""
    with transaction(write=True) as database:
        query = "INSERT INTO coach_values VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING"
        database.execute(query, (test, made or now(), name, as_json(point)))


def _rows(table: str, condition: str, values: tuple[str, ...]) -> list[sqlite3.Row]:
    query = f"SELECT kept.* FROM {table} AS kept JOIN tests ON tests.id = kept.test WHERE {condition} ORDER BY made"
    with transaction() as database:
        return database.execute(query, values).fetchall()


def coach_values(condition: str, *values: str) -> dict[str, dict[Name, CoachPoint]]:
    """Those in force, of the tests that meet an SQL condition, by the test's id in lower case."""
    found: dict[str, dict[Name, CoachPoint]] = defaultdict(dict)
    for row in _rows("coach_values", condition, values):
        own = found[row["test"].lower()]
        own.pop(row["name"], None)
        if point := msgspec.json.decode(row["point"], type=CoachPoint | None):
            own[row["name"]] = point
    return found


def of_tests(condition: str, *values: str) -> dict[str, list[Result]]:
    """As `coach_values`. Each test's are oldest first."""
    coach, found = coach_values(condition, *values), defaultdict(list)
    for row in _rows("results", condition, values):
        found[row["test"].lower()].append(
            Result(
                thresholds=msgspec.json.decode(row["thresholds"]),
                coach=coach[row["test"].lower()],
                on_the_day=bool(row["on_the_day"]),
                **{
                    key: row[key] for key in ("load_unit", "settings", "version", "made", "stages_json", "lactate_json")
                },
            )
        )
    return found
