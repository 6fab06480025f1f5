"""Making and saving protocols."""

import asyncio
import json
from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, html, set_props

from dashboard.commands import commands
from dashboard.widgets.actions import action, redraw, tell
from dashboard.widgets.forms import Answers, Form
from dashboard.widgets.parts import button, card, columns, hint, row, table
from dashboard.widgets.protocols import saved_protocols, sport_of
from dashboard.widgets.shell import page, plain_page
from dsp.model.protocol import PRESETS, parse_protocol
from stream.errors import InputError
from stream.fields import clock_text, shown_unit
from stream.names import LONGEST_NAME, name_key
from stream.store import preferences
from stream.store.database import transaction
from stream.wording import belt_text

BUILD, SAVE = Form("build"), Form("protocol")
UNITS = {"kmh": "km/h", "mph": "mph", "W": "Watts"}
SHOWN_STAGES = 12


@page("/protocols", "Protocols")
async def layout(**_: Any) -> html.Main:
    saved = await asyncio.to_thread(saved_protocols)
    editor = card(
        "Make a protocol",
        row(
            BUILD.choice("Loads in", "unit", UNITS, "mph" if commands().imperial else "kmh"),
            BUILD.field("First load", "first", "8", hint="or a list: 8; 10; 11"),
            BUILD.number("Added each stage", "step", "1"),
        ),
        row(BUILD.number("First incline (%)", "incline"), BUILD.number("Incline added (%)", "climb")),
        row(
            BUILD.field("Stage length", "length", "3:00", hint="m:ss"),
            BUILD.field("Pause after each", "pause", hint="m:ss"),
        ),
        SAVE.field("The protocol as text", "text"),
        hint("Edit the text for stages that differ, with a semicolon between them: 8kmh+1/1min x5; 12kmh@2%+2%/2min."),
        row(SAVE.field("Its name", "name"), SAVE.send("Save the protocol")),
    )
    rows = [
        [name, text, row(button("Edit", {"edit-protocol": n}), button("Delete", {"delete-protocol": n}))]
        for n, (name, text) in enumerate(saved.items())
    ]
    listing = card("Saved protocols", table(("Name", "Text", ""), rows) if rows else hint("There are none yet."))
    return plain_page(
        "Protocols",
        columns(editor, card("Its stages", html.Div(id="preview", role="status"))),
        listing,
        about=json.dumps(list(saved.items())),
    )


@callback(
    Output(SAVE.box("text"), "value"),
    Input(BUILD.pick("unit"), "value"),
    *(Input(BUILD.box(key), "value") for key in ("first", "step", "incline", "climb", "length", "pause")),
)
async def as_text(unit: str, *typed: str) -> str:
    first, step, incline, climb, length, pause = (text.strip() for text in typed)
    uphill = f"@{incline or 0}%{f'+{climb}%' * bool(climb)}" * bool(incline or climb)
    timing = f"/{length}{'s' * (':' not in length and not length.endswith(('s', 'min')))}" + f",pause={pause}" * bool(
        pause
    )
    if ";" in first:
        return f"{first}{unit}{timing}" + f",incline={incline}" * bool(incline)
    return f"{first}{unit}{f'+{step}' * (step not in ('', '0'))}{uphill}{timing}"


@callback(Output("preview", "children"), Input(SAVE.box("text"), "value"))
async def preview(text: str) -> Any:
    try:
        protocol = parse_protocol(text)
    except ValueError as error:
        return html.P(str(error), className="attention prompt")
    unit = shown_unit("W" if protocol.in_watts else "km/h", "mph" in text.casefold())
    rows = [
        [n, belt_text(step, unit), clock_text(step.length_s)] for n, step in enumerate(protocol.steps[:SHOWN_STAGES], 1)
    ]
    pause = f"Each is followed by a pause of {clock_text(protocol.pause_s)}, or as long as you need. " * bool(
        protocol.pause_s
    )
    return [
        table(("Stage", "Load", "Length"), rows),
        hint(pause + "It goes on in the same way." * (len(protocol.steps) > SHOWN_STAGES)),
    ]


def _store(name: str, text: str | None) -> None:
    with transaction(write=True):
        others = {key: value for key, value in saved_protocols().items() if name_key(key) != name_key(name)}
        preferences.save(preferences.PROTOCOLS, others | ({name: text} if text else {}))


@SAVE.on_send
async def save(answers: Answers, _: None) -> None:
    name, text = answers.text("name")[:LONGEST_NAME], answers.text("text")
    sport_of(text)
    if not name or name_key(name) in PRESETS:
        raise InputError("Give the protocol a name of its own.")
    await asyncio.to_thread(_store, name, text)
    tell("Saved. It is now in the list for a new test; past tests keep the stages that they had.")
    redraw()


@action(Input({"edit-protocol": ALL}, "n_clicks"), Input({"delete-protocol": ALL}, "n_clicks"), State("about", "data"))
async def edit_or_delete(_: object, __: object, shown: str) -> None:
    ((what, number),) = ctx.triggered_id.items()
    name, text = json.loads(shown)[number]
    if what == "delete-protocol":
        await asyncio.to_thread(_store, name, None)
        redraw()
    else:
        set_props(SAVE.box("name"), {"value": name})
        set_props(SAVE.box("text"), {"value": text})
