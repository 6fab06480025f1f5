"""Choosing a test's sport and protocol."""

from typing import Any

from dash import html

from dashboard.widgets.forms import Answers, Form
from dashboard.widgets.parts import row
from dsp.model.settings import Sport

MEASURED = {"run|": "Running: a sensor gives the speed", "bike|": "Cycling: a sensor gives the power"}
PRESETS = {"run|treadmill": "Treadmill: 8 km/h, plus 1 km/h a minute", "bike|bike": "Bike: 25 W, plus 25 W a minute"}


async def protocol_choice(form: Form, sport: Sport | None = "run", protocol: str | None = None) -> html.Div:
    options = MEASURED | PRESETS
    value = f"{sport or ''}|{protocol or ''}"
    options.setdefault(value, protocol or "Not known")
    return row(
        form.choice("Protocol", "protocol", options, value), form.field("Or type one", "typed", hint="6kmh+0.5/30s")
    )


def chosen_protocol(answers: Answers) -> dict[str, Any]:
    """As fields of `Settings`."""
    sport, _, protocol = answers.text("protocol").partition("|")
    if typed := answers.text("typed"):
        return {"sport": None, "protocol": typed}
    return {"sport": sport or None, "protocol": protocol or None}
