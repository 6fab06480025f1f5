"""An analysis as text for a terminal."""

import numpy as np

from dsp.model.thresholds import Thresholds, training_zones
from stream.fields import clock_text, load_text, shown_unit
from stream.offline.analysis import Analysis
from stream.wording import METHOD_NAMES, lactate_rows, point_text, range_text, stage_rows, zone_texts


def summary_text(analysis: Analysis) -> str:
    recording, hr_bpm = analysis.recording, analysis.frames.column("hr_bpm")
    unit = shown_unit(analysis.load_unit, analysis.imperial)
    held = f"{recording.beats} beats in" if recording.beats else "Heart rate alone for"
    lines = [f"{held} {clock_text(recording.duration_s)}." + " A simulated athlete." * recording.simulated]
    if not np.isnan(hr_bpm).all():
        lines.append(f"Heart rate: {np.nanmin(hr_bpm):.0f} to {np.nanmax(hr_bpm):.0f} bpm.")
    if analysis.stride_locked is not None:
        lines.append(f"Cadence: {analysis.stride_locked:.0%} of the variability kept time with it, and was removed.")
    lines += ["", *(text for name, account in recording.accounts() for text in account.sentences(name))]
    lines += ["", "From the whole test:", *_threshold_lines(analysis.thresholds, unit, analysis.zone_count)]
    result = analysis.result()
    for title, rows in (("Stages:", stage_rows(result.stages, unit)), ("Lactate:", lactate_rows(result.lactate, unit))):
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", title, *("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)] * (
            len(rows) > 1
        )
    for name, point in sorted(analysis.coach.items()):
        lines.append(f"The coach has moved {name.upper()} to {point_text(point, unit)}.")
    lines += [
        "",
        "Events, as they were raised live. The result above replaces any VT alert here:"
        if analysis.events
        else "No events.",
    ]
    for event in sorted(analysis.events, key=lambda event: event.t):
        rate = "" if event.hr_bpm is None else f"{event.hr_bpm:.0f} bpm"
        lines.append(f"{clock_text(event.t):>8} {rate:>8} {load_text(event.load, unit):>10}  {event.message}")
    return "\n".join(lines)


def _threshold_lines(thresholds: Thresholds, unit: str | None, zone_count: int) -> list[str]:
    lines = []
    for name, found in (("VT1", thresholds.vt1), ("VT2", thresholds.vt2)):
        if found:
            lines += [
                f"{name}: {point_text(found, unit)}, at {clock_text(found.t)}. {range_text(found, unit)}",
                *(f"     {text}" for text in (found.evidence, found.hrv, found.since_alert) if text),
            ]
        else:
            lines.append(f"{name}: cannot tell. {thresholds.reason}")
    lines += thresholds.notes
    if thresholds.zones:
        lines += [
            "",
            "Zones:",
            *(
                "  {:<12} {:<16} {}".format(*zone_texts(zone, unit))
                for zone in training_zones(thresholds.vt1, thresholds.vt2, zone_count)
            ),
        ]
    if thresholds.methods:
        lines += ["", f"{'Each method alone:':<30} {'VT1':<22} VT2"]
        for method, points in thresholds.methods.items():
            lines.append(
                f"  {METHOD_NAMES[method]:<28} {point_text(points['vt1'], unit):<22} {point_text(points['vt2'], unit)}"
            )
    if thresholds.benitez_w:
        lines.append("  {:<28} {vt1:<3.0f} W{:<17} {vt2:.0f} W".format("Benítez formula", "", **thresholds.benitez_w))
    return lines
