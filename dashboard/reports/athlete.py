"""The report on one test. It needs no network, and its charts are the live page's own."""

from typing import Any, TextIO

import numpy as np
from markupsafe import Markup

from dashboard import readout
from dashboard.charts.assets import PLOTLY_JS
from dashboard.charts.figures import all_figures, science_panels
from dashboard.charts.history import History
from dashboard.charts.marks import all_marks
from dashboard.reports import tables
from dashboard.reports.render import render
from dashboard.reports.tables import Table, number
from dsp.model.frames import CleanBeat, Output
from dsp.model.thresholds import NAMES
from stream.fields import clock_text, load_scale, shown_unit
from stream.offline.analysis import Analysis
from stream.store.catalogue import StoredTest
from stream.store.results import Result
from stream.wording import METHOD_NAMES, UNKNOWN, point_text

EARLIER_TESTS = 4
PANEL_NOTES = {
    "map": "Bright ridges are rhythms in the heartbeat. Those inside the orange bands are footfalls.",
    "powers": "Slow rhythms (LF) fade as the effort rises; breathing (HF) lasts.",
    "shape": "CF jumps when breathing takes over from the slow rhythms.",
    "alpha1": "α1 falls as the effort rises. The gap between the lines is the work of the feet.",
    "beats": "Crosses mark repaired beats.",
}


def write_report(analysis: Analysis, out: TextIO) -> None:
    recording, thresholds, unit = (
        analysis.recording,
        analysis.thresholds,
        shown_unit(analysis.load_unit, analysis.imperial),
    )
    summary, method = analysis.summary(), analysis.settings.method
    result = analysis.result()
    history = History(method)
    history.add(
        Output(
            events=analysis.events,
            beats=[CleanBeat(t, rr, bool(fixed)) for t, rr, fixed in analysis.beat_rows().tolist()],
        )
    )
    for frame in analysis.frames:
        history.add(Output(frames=[frame]))
    history.add(Output(map_columns=list(analysis.map)))
    own_answers = [
        [METHOD_NAMES[name], *(point_text(points[vt], unit) for vt in NAMES)]
        for name, points in thresholds.methods.items()
    ]
    if thresholds.benitez_w:
        own_answers.append(
            [
                f"Benítez formula, from {analysis.settings.benitez.fitted_on}",
                *(f"{thresholds.benitez_w[vt]:.0f} W" for vt in NAMES),
            ]
        )
    notes = [[clock_text(event.t), event.message] for event in analysis.events if not event.type.startswith("alias")]
    render(
        "test.html",
        out,
        athlete=analysis.athlete,
        date=f"{analysis.started.astimezone():%d %B %Y}" if analysis.started else "",
        simulated=recording.simulated,
        results=readout.results(result, analysis.imperial),
        facts=_facts(analysis, summary),
        earlier=_earlier(result, analysis.earlier[:EARLIER_TESTS]),
        panels=[(panel.key, panel.title, PANEL_NOTES[panel.key]) for panel in science_panels(method)],
        tables=[
            Table(
                "Each method alone",
                "None is reliable by itself." if own_answers else thresholds.reason or "",
                ("Method", "VT1", "VT2"),
                own_answers,
            ),
            *tables.bailon_tables(summary["bailon"]),
            *tables.hernando_tables(summary["hernando"]),
            tables.stage_table(summary["stages"], unit),
            tables.accelerometer_table(summary["accelerometer"]),
            Table(
                "Events as they were raised live (the first page replaces any alert)",
                " ".join(summary["warnings"]) or ("" if notes else "None."),
                ("Time", "What"),
                notes[:200],
            ),
        ],
        plotly=Markup(PLOTLY_JS.read_text(encoding="utf-8")),
        chart={
            "figures": all_figures(method),
            "history": history.since(0),
            "chart": {"unit": unit, "scale": load_scale(unit), "finished": True},
            "marks": all_marks(all_figures(method), analysis.events, result),
        },
    )


def _facts(analysis: Analysis, summary: dict[str, Any]) -> list[tuple[str, str, str]]:
    hr_bpm, corrected = analysis.frames.column("hr_bpm"), analysis.beat_rows()[:, 2]
    fall_60, fall_120 = summary["heart_rate_recovery"].values()
    artefact_pct, covered = (
        100 * float(corrected.mean()) if len(corrected) else 100.0,
        float(np.mean(~np.isnan(hr_bpm))),
    )
    locked = analysis.stride_locked
    return [
        (
            "Highest heart rate",
            f"{np.nanmax(hr_bpm):.0f} bpm" if covered else UNKNOWN,
            f"in {clock_text(analysis.recording.duration_s)} of recording",
        ),
        (
            "Heart-rate recovery",
            UNKNOWN if fall_60 is None else f"{fall_60:.0f} bpm",
            "no recovery was recorded"
            if fall_60 is None
            else f"lower a minute after the peak; {number(fall_120)} after two",
        ),
        (
            "Signal",
            readout.quality_word(artefact_pct + 50 * (1 - covered)) if len(corrected) else "Basic",
            (f"{artefact_pct:.1f} % of beats corrected" if len(corrected) else "heart rate only")
            + f"; {1 - covered:.0%} of the time missing",
        ),
        (
            "Footfalls",
            UNKNOWN if locked is None else f"{locked:.0%}",
            "not removed" if locked is None else "of the variability, removed",
        ),
    ]


def _earlier(result: Result, earlier: list[StoredTest]) -> Table | None:
    dated = [("This test", result), *((f"{one.started.astimezone():%d %b %Y}", one.result) for one in earlier)]
    rows = [[when, *(point_text(one.used(vt), one.load_unit) for vt in NAMES)] for when, one in dated if one]
    return (
        Table("Earlier tests", "A change smaller than the ranges above may be chance.", ("", "VT1", "VT2"), rows)
        if earlier
        else None
    )
