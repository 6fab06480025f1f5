"""What happens before a test: athletes, sensors, and the list of past tests."""

from dataclasses import replace
from datetime import date
from typing import Annotated, Any

import msgspec

from dsp.model.settings import Settings, Sport
from stream.errors import InputError
from stream.packets.gatt import Role
from stream.session.entries import Sensor
from stream.store import athletes, catalogue, scanning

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


def known_athletes() -> list[dict[str, Any]]:
    scanning.refresh()
    return [msgspec.to_builtins(one) | {"age": one.age_on(date.today())} for one in athletes.everyone()]


def past_tests() -> list[dict[str, str]]:
    return [
        {"file": test.id, "athlete": test.athlete, "when": f"{test.started.astimezone():%d %b %Y, %H:%M}"}
        for test in catalogue.newest(PAST_TESTS)
    ]
