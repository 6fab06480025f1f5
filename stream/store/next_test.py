"""What is remembered of an athlete goes into their next test. An estimate of our own never does."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from dsp.model.benitez import BenitezModel
from dsp.model.settings import Settings, Sport
from dsp.model.thresholds import Name
from stream.errors import InputError
from stream.names import UNNAMED, name_key
from stream.packets.gatt import Role
from stream.session.entries import Sensor
from stream.store import athletes, catalogue, preferences
from stream.store.athletes import Athlete, Known
from stream.store.database import transaction
from stream.store.results import Result

# Thresholds move with training, and the maximum falls with age.
THRESHOLDS_LAST, MAXIMUM_LASTS = timedelta(days=365), timedelta(days=3 * 365)


def _same_sport(one: Sport | None, other: Sport | None) -> bool:
    return one == other or None in (one, other)


def _measured(result: Result, name: Name) -> float | None:
    point = result.coach.get(name)
    return point.hr_bpm if point and point.measured else None


def remembered(athlete: Athlete, sport: Sport | None, day: date, *, simulated: bool = False) -> dict[str, Any]:
    """As fields of `Settings`, from tests up to that day."""
    tests = [
        (test.started.date(), test.result)
        for test in catalogue.listed(athlete.id)
        if test.result and test.simulated == simulated and _same_sport(test.sport, sport) and test.started.date() <= day
    ]
    peaks = [
        (result.thresholds.get("exhausted"), peak_bpm)
        for on, result in tests
        if (peak_bpm := result.thresholds.get("peak_hr_bpm")) and day - on <= MAXIMUM_LASTS
    ]
    # A test that stopped early is no maximum, though it can show that the known one was too low.
    has_maximum = athlete.hr_max or any(exhausted for exhausted, _ in peaks)
    measured = [Known(on, _measured(result, "vt1"), _measured(result, "vt2")) for on, result in tests]
    if athlete.known and _same_sport(athlete.known.sport, sport) and athlete.known.on <= day:
        measured.insert(0, athlete.known)
    fresh = [one for one in measured if (one.vt1 or one.vt2) and day - one.on <= THRESHOLDS_LAST]
    newest = max(fresh, key=lambda one: one.on, default=Known(day))
    return {
        "age": athlete.age_on(day),
        "hr_max": round(max([athlete.hr_max or 0, *(bpm for _, bpm in peaks)])) if has_maximum else None,
        "hr_rest": athlete.hr_rest,
        "known_vt1": newest.vt1,
        "known_vt2": newest.vt2,
    }


def completed(given: Settings, athlete: Athlete, day: date, *, simulated: bool = False) -> Settings:
    """What was given comes first, and a remembered value that contradicts it is left out."""
    if name_key(athlete.name) != UNNAMED:
        for name, value in remembered(athlete, given.sport, day, simulated=simulated).items():
            if value is not None and getattr(given, name) is None:
                with suppress(ValueError):
                    given = replace(given, **{name: value})
    return given


def enrol(name: str, given: Settings, sensors: dict[Role, Sensor]) -> tuple[Athlete, Settings]:
    """Remember what was typed for a test that is about to start, and give its settings. A blank forgets nothing."""
    today = date.today()
    with transaction(write=True):
        athlete = athletes.named_or_new(name)
        athletes.correct(athlete.id, sensors=sensors)
        preferences.save(preferences.LAST_SENSORS, sensors)
        typed: dict[str, Any] = {"hr_max": given.hr_max, "hr_rest": given.hr_rest}
        if given.age and len(athlete.born or "") <= 4:
            typed["born"] = athletes.year_of_birth(given.age, today)
        if given.known_vt1 or given.known_vt2:
            typed["known"] = Known(today, given.known_vt1, given.known_vt2, given.sport)
        for key, value in typed.items():
            if value and name_key(name) != UNNAMED:
                with suppress(InputError):
                    athlete = athletes.correct(athlete.id, **{key: value})
        formula = preferences.load(preferences.CALIBRATION, BenitezModel)
        return athlete, replace(completed(given, athlete, today), benitez=formula or given.benitez)


def usual_sensors(name: str) -> dict[Role, Sensor]:
    """This athlete's last sensors, or else the last that anyone used."""
    athlete = athletes.named(name)
    return (
        (athlete.sensors if athlete else None) or preferences.load(preferences.LAST_SENSORS, dict[Role, Sensor]) or {}
    )
