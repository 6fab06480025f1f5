"""What is kept about a test besides its recording: the estimate, and the coach's own values beside it."""

from datetime import datetime
from pathlib import Path

import msgspec

from dsp.model.frames import LoadUnit
from dsp.model.thresholds import NAMES, Name, Point, Thresholds, Zone, training_zones
from stream.names import slug
from stream.store import folder
from stream.store.paths import user_folder

SAME_TEST_S = 300  # a file's first beat may come a while after its test was started


class Result(msgspec.Struct, kw_only=True):
    version: int = 1
    athlete: str
    started: datetime | None
    simulated: bool = False
    load_unit: LoadUnit | None
    estimate: dict[Name, Point]
    coach: dict[Name, Point] = {}

    @classmethod
    def of(
        cls,
        thresholds: Thresholds,
        unit: LoadUnit | None,
        athlete: str,
        started: datetime | None,
        coach: dict[Name, Point],
        *,
        simulated: bool,
    ) -> "Result":
        estimate: dict[Name, Point] = {name: found for name in NAMES if (found := getattr(thresholds, name))}
        return cls(
            athlete=athlete, started=started, simulated=simulated, load_unit=unit, estimate=estimate, coach=coach
        )

    def used(self, name: Name) -> Point | None:
        return self.coach.get(name) or self.estimate.get(name)

    def zones(self) -> list[Zone]:
        return training_zones(self.used("vt1"), self.used("vt2"))


def _path(identity: str) -> Path:
    return user_folder() / "results" / f"{slug(identity)}.json"


def coach_values(identity: str) -> dict[Name, Point]:
    stored = folder.load(_path(identity), Result)
    return stored.coach if stored else {}


def save(identity: str, result: Result) -> bool:
    return folder.save(_path(identity), result)


def earlier(result: Result) -> list[Result]:
    """The same athlete's tests from before this one, newest first. Simulated and real ones never mix."""
    dated = [
        (other.started.timestamp(), other)
        for path in (user_folder() / "results").glob("*.json")
        if (other := folder.load(path, Result)) and other.started and other.used("vt1")
        if (slug(other.athlete), other.simulated) == (slug(result.athlete), result.simulated)
    ]
    before = result.started.timestamp() if result.started else float("inf")
    return [other for when, other in sorted(dated, key=lambda pair: -pair[0]) if when < before - SAME_TEST_S]
