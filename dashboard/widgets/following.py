"""Live updates. A page sends its cursor, and gets all that came after it as soon as there is anything.

So a reload or a second tab is whole, and a stalled browser stops asking and holds nothing up. What changes every
second is text and chart rows, which `assets/live.js` merges. The rest is Dash components, sent when they change.
"""

import asyncio
import secrets
from collections.abc import Callable
from typing import Any, TypeVar

from dash import ALL, Input, Output, State, callback, clientside_callback, dcc, html, no_update

from dashboard.charts.figures import Spec, all_figures
from dashboard.charts.marks import all_marks
from dashboard.commands import CHECK, commands
from dashboard.readout import stage_sounds
from dashboard.view import HEARTBEAT_S, View
from dashboard.widgets.actions import go
from dsp.model.settings import Method
from stream.fields import load_scale

Data = TypeVar("Data")
CARD_TEXTS = ("state", "clock", "hr", "load", "load-note", "near")

_slots: dict[str, tuple[Callable[[str], Any], Callable[[Any], Any]]] = {}


def slot(name: str, data: Callable[[str], Data]) -> Callable[[Callable[[Data], Any]], Callable[..., html.Div]]:
    """A decorator for a part that is drawn again whenever its `data` change. They are given the test's key."""

    def register(draw: Callable[[Data], Any]) -> Callable[..., html.Div]:
        _slots[name] = data, draw
        return lambda **more: html.Div(id={"slot": name}, className=name, **more)

    return register


def follower(key: str = "", figures: dict[str, Spec] | None = None) -> list[dcc.Store]:
    """Every page has one: for a test, or else for the whole squad."""
    start = {"cursor": {"page": secrets.token_hex(4), "key": key}, "figures": figures}
    return [dcc.Store(id="start", data=start), *(dcc.Store(id=name) for name in ("cursor", "update", "slots-due"))]


clientside_callback("(start) => live.begin(start)", Output("cursor", "data"), Input("start", "data"))
clientside_callback("(update) => void (update && live.take(update))", Input("update", "data"))
clientside_callback(
    "(due, slots) => live.fillSlots(due, slots)",
    Output({"slot": ALL}, "children"),
    Input("slots-due", "data"),
    State({"slot": ALL}, "id"),
)


@callback(Output("update", "data"), Input("cursor", "data"), State({"slot": ALL}, "id"), websocket=True)
async def follow(cursor: dict[str, Any], slots: list[dict[str, str]]) -> Any:
    key, seen = cursor["key"], cursor.get("seen", {})
    names = [one["slot"] for one in slots]
    if view := commands().views.get(key):
        await view.news(cursor.get("epoch", ""), cursor.get("version", 0))
    elif "seen" in cursor:
        await asyncio.sleep(HEARTBEAT_S)
    if key and key not in commands().views:
        go(f"/live/{commands().became[key]}" if key in commands().became else "/?all", origin=cursor["path"])
        return no_update

    def if_changed(name: str, data: object) -> bool:
        before, seen[name] = seen.get(name), str(hash(repr(data)))
        return before != seen[name]

    update = _of_test(key, commands().views[key], cursor, if_changed) if key else _of_squad("squad" in names)
    data = {name: _slots[name][0](key) for name in names}
    update["slots"] = {name: _slots[name][1](data[name]) for name in names if if_changed(name, data[name])}
    update["cursor"] = cursor | {"seen": seen} | update.pop("reached", {})
    return update


def _of_test(key: str, view: View, cursor: dict[str, Any], if_changed: Callable[[str, object], bool]) -> dict[str, Any]:
    history, whole, alarm = view.history, cursor.get("epoch") != view.epoch, view.alarm()
    texts, result = view.texts(), view.result()
    if key.startswith(CHECK):
        texts |= {"state": "Checking: not recording", "prompt": ""}
    marked = if_changed("marks", (result.made, view.epoch, history.events and history.events[-1].id))
    return {
        "reached": {"epoch": view.epoch, "version": history.version},
        "texts": texts,
        "stale": "all" if view.state == "seeking" else "heart" if alarm and alarm["stale"] else "",
        "sounds": _sounds(key, view, with_stages=not view.test.pace or view.test.pace.speed == 1),
        "whole": whole,
        "history": history.since(0 if whole else cursor["version"]),
        "marks": all_marks(all_figures(Method()), history.events, result) if marked else None,
        "chart": {"unit": view.unit, "scale": load_scale(view.unit), "finished": view.state == "finished"},
        "position": history.now.t if view.test.pace and history.now and view.state != "seeking" else None,
    }


def _of_squad(with_texts: bool) -> dict[str, Any]:
    squad = commands().squad
    texts = {key: view.texts() for key, view in squad.items() if with_texts}
    return {
        "texts": {f"{key}/{name}": own[name] for key, own in texts.items() for name in CARD_TEXTS},
        "stale": "",
        "sounds": [sound for key, view in squad.items() for sound in _sounds(key, view)],
    }


def _sounds(key: str, view: View, *, with_stages: bool = False) -> list[dict[str, str]]:
    name, alarm = view.monitor.athlete, view.alarm()
    sounds = [(one["name"], one["id"], one["words"]) for one in view.banners()]
    sounds += [("warning", alarm["text"], alarm["text"])] if alarm else []
    sounds += stage_sounds(view.monitor, view.unit) if with_stages and view.state == "running" else []
    return [
        {
            "id": f"{key}/{id}",
            "kind": kind,
            "words": words and f"{name}: {words}",
            "needs": "hrv" if kind in ("CFT", "BWT", "α1") else "sound",
        }
        for kind, id, words in sounds
    ]
