"""What is drawn over a chart's curves: thresholds, CFT and BWT, and the coach's notes."""

from collections.abc import Iterable
from html import escape

from dashboard.charts.figures import Spec
from dsp.model.frames import Event
from dsp.model.thresholds import NAMES, Threshold
from stream.store.results import Result

MOST_EVENTS = 60
LONGEST_LABEL = 32
EVENTS_SHOWN = {"shape": ("cft", "bwt"), "timeline": ("mark", "cft", "bwt")}


def rule(t: float, colour: str, width: float, dash: str) -> Spec:
    line = {"color": colour, "width": width, "dash": dash}
    return {"type": "line", "xref": "x", "yref": "paper", "x0": t / 60, "x1": t / 60, "y0": 0, "y1": 1, "line": line}


def label(t: float, text: str, colour: str, size: int = 12, **more: object) -> Spec:
    place = {"x": t / 60, "y": 1, "yref": "paper", "xanchor": "right", "yanchor": "top", "showarrow": False}
    return place | {"text": text, "font": {"color": colour, "size": size}} | more


def event_marks(key: str, events: Iterable[Event]) -> Spec:
    shown = [event for event in events if event.type in EVENTS_SHOWN.get(key, ()) and event.subject != "stage"]
    shapes, labels = [], []
    for event in shown[-MOST_EVENTS:]:
        text = event.message.rstrip(".") if event.type == "mark" else event.type.upper()
        text = text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"
        shapes.append(rule(event.t, "var(--muted)", 1, "dot"))
        # Plotly reads a label as markup.
        labels.append(
            label(
                event.t,
                escape(text, quote=False),
                "var(--ink)",
                y=0,
                yanchor="bottom",
                textangle=-90,
                bgcolor="var(--card)",
            )
        )
    return {"shapes": shapes, "annotations": labels}


def threshold_marks(key: str, result: Result, *, ranges: bool = True) -> Spec:
    shapes, labels, main = [], [], key == "timeline"
    for name in NAMES:
        if not (used := result.used(name)) or not used.t:
            continue
        colour = f"var(--{'map-' * (key == 'map')}{name})"
        text = f"<b>{name.upper()} {used.hr_bpm:.0f}{' (coach)' * (name in result.coach)}</b>"
        shapes.append(rule(used.t, colour, 3 if main else 1.2, "dash") | {"name": name})
        side: Spec = {"y": (0.4 if name == "vt1" else 0.24) if main else 0.95, "xshift": -3}
        side |= {"bgcolor": "var(--card)"} if main else {}
        labels.append(label(used.t, text if main else name.upper(), colour, 16 if main else 12, **side))
        if main and ranges and isinstance(used, Threshold):
            bar = {"xsizemode": "pixel", "xanchor": used.t / 60, "x0": -7, "x1": 7, "line": {"width": 0}}
            shapes.append(
                bar
                | {"type": "rect", "y0": used.hr_low_bpm, "y1": used.hr_high_bpm, "fillcolor": colour, "opacity": 0.3}
            )
    return {"shapes": shapes, "annotations": labels}


def all_marks(keys: Iterable[str], events: Iterable[Event], result: Result) -> dict[str, Spec]:
    events = list(events)
    parts = {key: (event_marks(key, events), threshold_marks(key, result)) for key in keys}
    return {key: {kind: first[kind] + second[kind] for kind in first} for key, (first, second) in parts.items()}
