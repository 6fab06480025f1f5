"""Figures of stored tests, with their data in them."""

from collections.abc import Sequence
from html import escape

import numpy as np

from dashboard.charts.figures import Spec, axis, figure, line, timeline
from dashboard.charts.marks import event_marks, label, rule, threshold_marks
from dsp.model.samples import Floats, Quantity
from dsp.model.thresholds import NAMES, Point, Threshold
from stream.fields import load_scale, shown_unit
from stream.files.roles import quantity_words
from stream.offline.analysis import Analysis
from stream.store.catalogue import StoredTest
from stream.store.results import Result

MOST_POINTS = 2000


def _curve(x: Floats, y: Floats) -> Spec:
    step = len(x) // MOST_POINTS + 1
    values = [None if np.isnan(value) else round(value, 2) for value in y[::step].tolist()]
    return {"x": x[::step].round(3).tolist(), "y": values}


def _over_time(analysis: Analysis, column: str, scale: float = 1.0) -> Spec:
    return _curve(analysis.frames.column("t") / 60, scale * analysis.frames.column(column))


def course_figure(analysis: Analysis) -> Spec:
    """Its only shapes are the thresholds' lines, since Plotly lets the coach drag every shape or none."""
    spec, result, unit = timeline(), analysis.result(), shown_unit(analysis.load_unit, analysis.imperial)
    spec["data"][0] |= _over_time(analysis, "hr_bpm")
    spec["data"][1] |= _over_time(analysis, "load", load_scale(unit)) | {"visible": bool(unit)}
    for name in NAMES:
        if isinstance(used := result.used(name), Threshold):
            bar = {"x": [used.t / 60] * 2, "y": [used.hr_low_bpm, used.hr_high_bpm], "opacity": 0.3}
            spec["data"].append(line("", name.upper(), name, width=14, showlegend=False, hoverinfo="skip") | bar)
    layout, marks = spec["layout"], threshold_marks("timeline", result, ranges=False)
    layout |= marks | {"annotations": marks["annotations"] + event_marks("timeline", analysis.events)["annotations"]}
    layout["yaxis2"] |= {"title": {"text": f"Load ({unit})"}, "visible": bool(unit)}
    layout["xaxis"]["range"] = [
        (analysis.settings.from_s or 0) / 60,
        (analysis.settings.to_s or len(analysis.frames)) / 60,
    ]
    return spec


def alignment_figure(analysis: Analysis, gives: Sequence[str]) -> Spec:
    """A companion's most telling series, over the recording's heart rate."""
    order: tuple[Quantity, ...] = ("vo2_l_min", "power_w", "speed_kmh", "breathing_hz", "stride_hz", "incline_pct")
    traces = [line("", "Heart rate", "ink") | _over_time(analysis, "hr_bpm")]
    for quantity in [one for one in order if quantity_words(one) in gives][:1]:
        series = analysis.recording.series[quantity]
        name = f"The companion's {quantity_words(quantity)}"
        traces.append(line("", name, "stride", yaxis="y2", hoverinfo="skip") | _curve(series.t / 60, series.values))
    return figure(traces, axis("bpm"), yaxis2=axis("", overlaying="y", visible=False))


def _with_range(at: Point, of_load: bool) -> tuple[float, float, float]:
    value = (at.cost or 0.0) if of_load else at.hr_bpm
    if not isinstance(at, Threshold):
        return value, value, value
    if of_load:
        return value, at.flat_low_kmh or at.load_low or value, at.flat_high_kmh or at.load_high or value
    return value, at.hr_low_bpm, at.hr_high_bpm


def trend_figure(tests: Sequence[StoredTest], *, of_load: str | None = None) -> Spec:
    """Thresholds over time: in bpm, or in that unit of load. A bar is the range of an estimate."""
    traces, scale = [], load_scale(of_load)
    for name in NAMES:
        points = [(test.started, at) for test in tests if test.result and (at := test.result.used(name))]
        rows = [(when, *values) for when, at in points if (values := _with_range(at, of_load is not None))[0]]
        bars = {
            "array": [scale * (high - value) for _, value, _, high in rows],
            "arrayminus": [scale * (value - low) for _, value, low, _ in rows],
            "color": f"var(--{name})",
            "thickness": 1,
        }
        x, y = [row[0].astimezone().isoformat() for row in rows], [round(scale * row[1], 1) for row in rows]
        marker = {"size": 9, "symbol": "circle" if name == "vt1" else "diamond"}
        traces.append(line("", name.upper(), name, mode="lines+markers", x=x, y=y, error_y=bars, marker=marker))
    days = {"type": "date", "showgrid": False, "tickformat": "%-d %b %Y", "nticks": 5}
    return figure(traces, axis(of_load or "Heart rate (bpm)"), xaxis=days)


def overlay_figure(labelled: Sequence[tuple[str, Analysis]]) -> Spec:
    """Heart rate against load if both tests have loads of one kind, or else against time since the ramp began."""
    units = {one.load_unit if one.course and len(one.course.load) else None for _, one in labelled}
    unit = shown_unit(units.pop(), labelled[0][1].imperial) if len(units) == 1 else None
    traces = []
    for (name, analysis), colour, dash in zip(labelled, ("ink", "stride"), ("solid", "dash"), strict=True):
        course, result = analysis.course, analysis.result()
        start_min = (course.start_t if course else 0) / 60
        if course and unit:
            curve = _curve(load_scale(unit) * np.sort(course.load), course.hr_bpm)
        else:
            curve = _curve(analysis.frames.column("t") / 60 - start_min, analysis.frames.column("hr_bpm"))
        traces.append(line("", escape(name), colour, dash=dash, width=2.5) | curve)
        for vt in NAMES:
            if (at := result.used(vt)) and (
                x := load_scale(unit) * (at.cost or 0) if unit else at.t / 60 - start_min
            ) > 0:
                marker = {"size": 12, "color": f"var(--{vt})", "symbol": "circle" if vt == "vt1" else "diamond"}
                place = {"x": [x], "y": [at.hr_bpm], "text": [vt.upper()], "textposition": "top left"}
                traces.append(line("", vt.upper(), vt, mode="markers+text", marker=marker, showlegend=False) | place)
    spec = figure(traces, axis("Heart rate (bpm)", hoverformat=".0f"))
    spec["layout"]["xaxis"]["ticksuffix"] = f" {unit or 'min'}"
    return spec


def lactate_figure(result: Result, unit: str | None) -> Spec:
    """The samples and their cubic, with the thresholds in use beside them."""
    lactate, scale = result.lactate or {}, load_scale(unit)
    traces = [
        line(
            "",
            "Curve",
            "stride",
            x=[scale * x for x, _ in lactate["curve"]],
            y=[y for _, y in lactate["curve"]],
            showlegend=False,
            hoverinfo="skip",
        )
    ]
    used = [one for one in lactate["samples"] if one["load"] and one["used"]]
    x, y = (
        [round(scale * (one["flat_speed_kmh"] or one["load"]), 1) for one in used],
        [one["lactate_mmol_l"] for one in used],
    )
    traces.append(line("", "Lactate", "stride", mode="markers", x=x, y=y, marker={"size": 8}, showlegend=False))
    spec = figure(traces, axis("Lactate (mmol/l)", rangemode="tozero"))
    places = {name: 60 * scale * at.cost for name in NAMES if (at := result.used(name)) and at.cost}
    spec["layout"] |= {
        "shapes": [rule(place, f"var(--{name})", 2, "dash") for name, place in places.items()],
        "annotations": [label(place, name.upper(), f"var(--{name})") for name, place in places.items()],
    }
    spec["layout"]["xaxis"] |= {"ticksuffix": f" {unit or ''}", "fixedrange": True}
    spec["layout"]["margin"] |= {"r": 16, "t": 8}
    return spec
