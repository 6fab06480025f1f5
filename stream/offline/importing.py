"""Keeping a recording from elsewhere as one of an athlete's tests."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import UTC, datetime
from pathlib import Path

import msgspec

from dsp.model.settings import Settings
from stream.files.recording import Recording
from stream.names import UNNAMED, name_key
from stream.offline.analysis import analyze, settings_for
from stream.offline.stored import analyse_again, open_test
from stream.session.entries import End, encode
from stream.session.reader import last_entry
from stream.session.writer import append_entry
from stream.store import athletes, catalogue, next_test, results
from stream.store.catalogue import Companion, Corrections
from stream.store.database import transaction
from stream.store.paths import stored_name


def _companion(test: str, path: Path, offset_s: float | None, columns: Sequence[str] = ()) -> Companion:
    with path.open("rb") as file:
        return Companion(stored_name(catalogue.copy_in(file, path.name, test)), path.name, offset_s, list(columns))


def keep(recording: Recording, name: str, given: Settings) -> tuple[str, bool]:
    """Gives the test's id, and whether it is new. One that is kept already stays with its athlete."""
    assert recording.files is not None
    id, (path, companions, options) = recording.identity, recording.files
    if (known := catalogue.find(id)) and known.path and known.path.is_file():
        return id, False
    started, settings = recording.started or datetime.now(UTC), settings_for(recording, given)
    if athlete := athletes.named(name):
        settings = next_test.completed(settings, athlete, started.date(), simulated=recording.simulated)
    result, recorded = analyze(recording, settings).result(), recording.settings or Settings()
    chosen = {item.name: getattr(settings, item.name) for item in fields(Settings)}
    changed = {key: value for key, value in chosen.items() if value != getattr(recorded, key) and key != "samples"}
    with transaction(write=True), path.open("rb") as file:
        owner = athletes.named_or_new(name)
        if given.age and name_key(name) != UNNAMED:
            athletes.fill_in(owner.id, born=athletes.year_of_birth(given.age, started.date()))
        catalogue.add(id, owner.id, started, settings, finished=True, simulated=recording.simulated)
        copy = catalogue.copy_in(file, path.name, id, is_session=recording.session is not None)
        if recording.session and not isinstance(last := last_entry(copy), End):
            append_entry(copy, encode(End(last.t if last else 0.0)))
        catalogue.use_file(id, copy, finished=True)
        kept = [_companion(id, *one, options.choices_of(number)) for number, one in enumerate(companions, start=1)]
        catalogue.correct(
            id,
            corrections=Corrections(
                settings=changed,
                member=options.id,
                cadence_unit=options.cadence_unit,
                speed_unit=options.speed_unit,
                columns=options.choices_of(0),
                companions=kept,
            ),
        )
        if not (known and known.results):
            results.add(id, result)
    return id, known is None


def add_companion(id: str, path: Path, offset_s: float | None) -> None:
    """One that cannot be aligned is refused, and is not kept."""
    test = catalogue.get(id)
    corrections, tried = test.corrections, Companion(str(path), path.name, offset_s)
    open_test(test, msgspec.structs.replace(corrections, companions=[*corrections.companions, tried]))
    companions = [*corrections.companions, _companion(id, path, offset_s)]
    analyse_again(id, msgspec.structs.replace(corrections, companions=companions))
