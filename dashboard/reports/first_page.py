"""What the athlete takes home."""

from typing import Any

import numpy as np

from dashboard import readout
from dashboard.reports.tables import Table, number
from dsp.model.protocol import PRESETS
from dsp.model.settings import Sport
from dsp.model.stages import Stage
from dsp.model.thresholds import NAMES, Point
from stream.fields import clock_text, load_scale, load_text, pace_text, shown_unit
from stream.offline.analysis import Analysis
from stream.store.results import Result
from stream.wording import UNKNOWN, belt_text, lactate_rows, point_text, stage_rows

MOST_STAGES = 13
EARLIER_TESTS = 2
SPORTS: dict[str | None, Sport] = {"W": "bike", "km/h": "run"}


def first_page(analysis: Analysis) -> dict[str, Any]:
    result = analysis.result()
    unit = shown_unit(result.load_unit, analysis.imperial)
    lactate = lactate_rows(result.lactate, unit)
    lactate_note = " ".join((result.lactate or {}).get("notes", []))
    return {
        "about": _about(analysis, result, unit),
        "results": readout.results(result, analysis.imperial, analysis.zone_count),
        "stages": _stage_table(result.stages, unit),
        "lactate": result.lactate and Table("Lactate", lactate_note, lactate[0] if lactate else (), lactate[1:]),
        "change": _change(analysis, result, unit),
        "facts": _facts(analysis, result, unit),
    }


def _about(analysis: Analysis, result: Result, unit: str | None) -> str:
    settings, stages = analysis.settings, result.stages
    sport = {"run": "Running test", "bike": "Cycling test", None: "Exercise test"}[
        settings.sport or SPORTS.get(result.load_unit)
    ]
    parts = [
        sport + (f", {analysis.started.astimezone():%d %B %Y}" if analysis.started else ""),
        f"Age {settings.age:g}" if settings.age else "",
    ]
    if stages and stages[0].load:
        usual = stages[len(stages) // 2]
        name = f"{settings.protocol.capitalize()}: " if settings.protocol in PRESETS else ""
        pauses = ", with pauses" * (usual.pause_s > 5)
        parts.append(
            f"{name}{len(stages)} stages of {clock_text(usual.length_s)} from {belt_text(stages[0], unit)}{pauses}"
        )
    elif settings.protocol:
        parts.append(f"Protocol {settings.protocol}")
    return "  ·  ".join(filter(None, parts))


def _stage_table(stages: list[Stage], unit: str | None) -> Table | None:
    every = -(-len(stages) // MOST_STAGES) or 1
    shown = stages[::-every][::-1]
    rows = stage_rows(shown, unit)
    note = "Heart rate is that at each stage's end." + f" One stage in {every} is shown." * (every > 1)
    return Table("Stages", note, rows[0], rows[1:]) if rows else None


def _difference(now: Point | None, before: Point | None, unit: str | None, same_unit: bool) -> str:
    if now is None or before is None:
        return UNKNOWN
    text = f"{round(now.hr_bpm) - round(before.hr_bpm):+d} bpm"
    if same_unit and now.cost and before.cost:
        text += f", {load_scale(unit) * (now.cost - before.cost):+.{0 if unit == 'W' else 1}f} {unit}"
    return text.replace("-", "−")


def _change(analysis: Analysis, result: Result, unit: str | None) -> Table | None:
    """Only tests of the same sport are compared."""
    earlier = [
        (test.started, test.result)
        for test in analysis.earlier
        if test.result
        and (test.result.load_unit == result.load_unit or None in (test.result.load_unit, result.load_unit))
    ][:EARLIER_TESTS]
    if not earlier:
        return None
    last = earlier[0][1]
    rows = [
        [
            f"{when.astimezone():%d %b %Y}",
            *(point_text(one.used(vt), shown_unit(one.load_unit, analysis.imperial)) for vt in NAMES),
        ]
        for when, one in reversed(earlier)
    ]
    rows.append(
        [
            "Change",
            *(_difference(result.used(vt), last.used(vt), unit, last.load_unit == result.load_unit) for vt in NAMES),
        ]
    )
    note = "A change smaller than the ranges above may be chance."
    if last.from_first_release and not result.from_first_release:
        note = "The last test was estimated by an earlier method, so this change says little."
    return Table("Since the last test", note, ("", "VT1", "VT2"), rows)


def _facts(analysis: Analysis, result: Result, unit: str | None) -> list[tuple[str, str, str]]:
    hr_bpm, corrected = analysis.frames.column("hr_bpm"), analysis.beat_rows()[:, 2]
    fall_60, fall_120 = analysis.summary()["heart_rate_recovery"].values()
    artefact_pct, covered = 100 * float(corrected.mean()) if len(corrected) else 0.0, float(np.mean(~np.isnan(hr_bpm)))
    peak_bpm = result.thresholds.get("peak_hr_bpm") or (float(np.nanmax(hr_bpm)) if covered else None)
    effort = {"maximal": "at exhaustion", "submaximal": "the test stopped early"}.get(result.thresholds["effort"], "")
    facts = [("Peak heart rate", f"{peak_bpm:.0f} bpm" if peak_bpm else UNKNOWN, effort)]
    if peak := result.thresholds.get("peak_load"):
        level = any(stage.cost != stage.load for stage in result.stages)
        facts.append(
            (
                "Peak power" if unit == "W" else "Peak speed",
                load_text(peak, unit),
                pace_text(peak, unit) + ", on the level" * level,
            )
        )
    if fall_60 is not None:
        later = f"; {number(fall_120)} after two" * (fall_120 is not None)
        facts.append(("Recovery", f"{fall_60:.0f} bpm", f"lower after a minute{later}"))
    quality = readout.quality_word(artefact_pct + 50 * (1 - covered)) if len(corrected) else "Basic"
    how = f"{artefact_pct:.1f} % of beats corrected" if len(corrected) else "heart rate only"
    facts.append(("Signal", quality, how + f"; {1 - covered:.0%} missing" * (covered < 0.99)))
    return facts
