"""What happens before a test: athletes, sensors, and the list of past tests."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import msgspec

from dsp.model.settings import Settings, Sport
from stream.errors import InputError
from stream.names import slug
from stream.packets.gatt import Role
from stream.session.entries import Sensor
from stream.session.reader import stored_header
from stream.store import folder
from stream.store.paths import user_folder

PAST_TESTS = 200


class Athlete(msgspec.Struct):
    name: Annotated[str, msgspec.Meta(max_length=200)]
    age: float | None = None
    hr_rest: float | None = None
    hr_max: float | None = None


class Plan(msgspec.Struct):
    athlete: Athlete
    sensors: dict[Role, Sensor]
    sport: Sport | None = None
    protocol: str | None = None

    def settings(self, base: Settings) -> Settings:
        person = self.athlete
        try:
            return replace(
                base,
                age=person.age,
                hr_rest=person.hr_rest,
                hr_max=person.hr_max,
                sport=self.sport,
                protocol=self.protocol,
            )
        except ValueError as error:
            raise InputError(str(error)) from error

    def check(self) -> None:
        if not self.athlete.name.strip():
            raise InputError("Type the athlete's name.")
        if "strap" not in self.sensors:
            raise InputError("Choose a heart-rate strap. It shows in the list once it is wet and worn.")


def athletes() -> dict[str, Athlete]:
    return folder.load(user_folder() / "athletes.json", dict[str, Athlete]) or {}


def remember(plan: Plan) -> None:
    folder.save(user_folder() / "athletes.json", athletes() | {slug(plan.athlete.name): plan.athlete})
    folder.remember_sensors(plan.athlete.name, plan.sensors)


def known_athletes() -> list[dict[str, Any]]:
    return [
        msgspec.structs.asdict(athlete) | {"sensors": folder.remembered_sensors(athlete.name)}
        for _, athlete in sorted(athletes().items())
    ]


def past_tests() -> list[dict[str, str]]:
    listed = []
    for path in folder.recordings()[:PAST_TESTS]:
        try:
            header = stored_header(path)
        except InputError:
            continue
        listed.append(
            {"file": path.name, "athlete": header.athlete, "when": f"{header.started.astimezone():%d %b %Y, %H:%M}"}
        )
    return listed


def past_test_path(name: str) -> Path:
    for path in folder.recordings():
        if path.name == name:
            return path
    raise InputError("That test is not in the Stridebeat folder any more.")
