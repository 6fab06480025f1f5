"""Opening a stored test, and analysing it again. Each call may take seconds."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from dsp.model.settings import Settings
from stream.errors import InputError
from stream.files.opening import read
from stream.files.options import numbered
from stream.files.recording import Recording
from stream.names import UNNAMED, name_key
from stream.offline.analysis import Analysis, analyze, settings_for
from stream.session.entries import Corrected, End, amended, encode
from stream.session.reader import last_entry
from stream.session.writer import append_entry
from stream.store import athletes, catalogue, preferences, results, scanning
from stream.store.catalogue import Corrections, StoredTest
from stream.store.database import transaction
from stream.store.paths import user_folder


def open_test(test: StoredTest, corrections: Corrections | None = None) -> tuple[Recording, Settings]:
    """With its own corrections, or with these."""
    corrections = corrections or test.corrections
    if test.path is None or not test.path.is_file():
        raise InputError("This test's recording is not in your Stridebeat folder. Its result is kept.")
    recording = read(
        test.path,
        companions=[user_folder() / one.file for one in corrections.companions],
        offsets_s=[one.offset_s for one in corrections.companions],
        id=corrections.member,
        cadence_unit=corrections.cadence_unit,
        speed_unit=corrections.speed_unit,
        columns=numbered(corrections.columns, *(one.columns for one in corrections.companions)),
        sport=corrections.settings.get("sport"),
    )
    try:
        recording.settings = amended(recording.settings or Settings(), corrections.settings)
    except ValueError as error:
        raise InputError(str(error)) from error
    return recording, settings_for(recording, None)


def with_stored_result(analysis: Analysis, test: StoredTest) -> Analysis:
    """The curves are worked out afresh, and the thresholds are the stored ones."""
    analysis.athlete, analysis.started = test.athlete, test.started
    analysis.estimate, analysis.coach = test.result or analysis.estimate, test.coach
    _take_preferences(analysis)
    analysis.earlier = catalogue.earlier(test.athlete_id, test.started, simulated=test.simulated)
    return analysis


def _take_preferences(analysis: Analysis) -> None:
    analysis.imperial = bool(preferences.load(preferences.IMPERIAL, bool))
    analysis.zone_count = preferences.load(preferences.ZONES, int) or analysis.zone_count


def analyse_again(id: str, corrections: Corrections | None = None) -> None:
    """The new result stands beside the earlier ones. Corrections that cannot be analysed are not kept."""
    test = catalogue.get(id)
    if test.state == "running":
        raise InputError("This test is still running. End it first.")
    analysis = analyze(*open_test(test, corrections))
    with transaction(write=True):
        if corrections and analysis.recording.session and test.path and test.state == "finished":
            _note_in_file(test.path, test.corrections, corrections)
        catalogue.correct(id, corrections=corrections)
        results.add(id, replace(analysis.result(), on_the_day=not catalogue.get(id).results))


def _note_in_file(path: Path, before: Corrections, now: Corrections) -> None:
    """So that the session file alone gives the same result."""
    if (before.settings, before.speed_unit) != (now.settings, now.speed_unit):
        last_t = last.t if (last := last_entry(path)) else 0.0
        append_entry(path, encode(Corrected(last_t, msgspec.to_builtins(now.settings), now.speed_unit)))


def close_interrupted(id: str) -> None:
    """It ends where it stopped, and gets a result if it has beats enough."""
    test = catalogue.get(id)
    if test.state != "interrupted":
        raise InputError("This test has been resumed or closed meanwhile.")
    if test.path is None or not test.path.is_file():
        raise InputError("This test's recording is not in your Stridebeat folder, so it can only be deleted.")
    append_entry(test.path, encode(End(last.t if (last := last_entry(test.path)) else 0.0)))
    scanning.take_session(test.path)
    with suppress(InputError):
        analyse_again(id)


def place_in_history(analysis: Analysis, *, keep: bool) -> StoredTest | None:
    """Give an analysis of any file the coach's values and the earlier tests. Gives the stored test that it is of.

    With `keep`, a test that the store does not know joins its athlete's history. One that it knows is never changed.
    """
    recording = analysis.recording
    with transaction(write=True):
        scanning.refresh()
        test = catalogue.find(recording.identity)
        is_theirs = name_key(recording.athlete or analysis.athlete) in (name_key(analysis.athlete), UNNAMED)
        if keep and test is None and is_theirs and recording.started:
            owner, started = athletes.named_or_new(analysis.athlete).id, recording.started
            catalogue.add(
                recording.identity, owner, started, analysis.settings, finished=True, simulated=recording.simulated
            )
            results.add(recording.identity, analysis.result())
        analysis.coach = test.coach if test else {}
        _take_preferences(analysis)
        renamed = test and analysis.athlete == recording.athlete
        athlete = athletes.get(test.athlete_id) if test and renamed else athletes.named(analysis.athlete)
        if athlete and name_key(athlete.name) != UNNAMED:
            analysis.athlete = athlete.name
            analysis.earlier = catalogue.earlier(athlete.id, recording.started, simulated=recording.simulated)
        return test
