"""The frame round every page: the menu, the coach's choices of sound and look, and messages."""

import asyncio
import functools
import logging
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

import dash
from dash import Input, Output, clientside_callback, dcc, html

from dashboard.commands import commands
from dashboard.widgets.actions import FAULT, action, redraw
from dashboard.widgets.following import follower, slot
from dashboard.widgets.forms import listed
from dashboard.widgets.parts import attributes, card, link
from stream.errors import InputError
from stream.store import preferences
from stream.wording import without_flags

log = logging.getLogger(__name__)

MENU = {"Today": "/?all", "Athletes": "/athletes", "Tests": "/tests", "Files": "/files"}
MORE = {"Protocols": "/protocols", "Doctor": "/doctor", "Your data": "/data"}
CHOICES = {"sound": "Sound", "speech": "Speak the alerts", "hrv": "Alerts for CFT, BWT and α1"}
THEMES = {"auto": "As this device", "light": "Light", "dark": "Dark"}
UNITS = {"metric": "km/h, and pace per km", "imperial": "mph, and pace per mile"}
LOST = "This page has lost Stridebeat, so its figures are old. Reconnecting…"
INCOMPLETE = "Part of this page did not load. Reload it, or try another browser. No test is harmed."
MOST_NEWS = 3

Layout = Callable[..., Awaitable[Any]]


def shell() -> html.Div:
    settings = [
        dcc.Checklist(listed(CHOICES), ["sound"], id="choices", persistence=True),
        html.H3("Look"),
        dcc.RadioItems(listed(THEMES), "auto", id="theme", persistence=True),
        html.H3("Speed"),
        dcc.RadioItems(listed(UNITS), "imperial" if commands().imperial else "metric", id="units"),
        html.H3("Training zones"),
        dcc.RadioItems(listed({"3": "Three", "5": "Five"}), str(commands().zone_count), id="zone-count"),
        html.Nav([link(*item) for item in MORE.items()], **attributes(aria_label="More")),
    ]
    header = [
        link("Stridebeat", "/?all", "brand"),
        html.Nav([link(*item) for item in MENU.items()], **attributes(aria_label="Pages")),
        html.Button("Click for sound", id="unlock", className="attention"),
        html.Details(
            [html.Summary("Settings", className="button"), html.Div(settings, className="card")], id="settings"
        ),
    ]
    return html.Div(
        [
            dcc.Location(id="url", refresh="callback-nav"),
            *(dcc.Store(id=name) for name in ("move", "revision", "download", "theme-in-use")),
            html.Header(header),
            html.P(LOST, id="lost", className="alarm", role="alert"),
            html.P(INCOMPLETE, id="incomplete", className="alarm", role="alert"),
            html.Div(id="message", role="alert"),
            html.P("Working…", id="busy", role="status", hidden=True),
            dash.page_container,
        ],
        id="page",
    )


clientside_callback(
    """(theme, choices) => {
        const dark = theme === "auto" ? matchMedia("(prefers-color-scheme: dark)").matches : theme === "dark";
        Object.assign(document.documentElement.dataset, {theme: dark ? "dark" : "light", choices: choices.join(" ")});
        sound.choices = choices;
        live.draw();
        return dark;
    }""",
    Output("theme-in-use", "data"),
    Input("theme", "value"),
    Input("choices", "value"),
)
clientside_callback(
    """() => {
        document.getElementById("settings").open = false;
        if (document.querySelector("#message .problem")) dash_clientside.set_props("message", {children: null});
    }""",
    Input("url", "pathname"),
)
clientside_callback(
    '(href) => href ? Object.assign(document.createElement("a"), {href, download: ""}).click() : undefined',
    Input("download", "data"),
)


@action(Input("units", "value"))
async def choose_units(units: str) -> None:
    commands().imperial = units == "imperial"
    redraw()
    await asyncio.to_thread(preferences.save, preferences.IMPERIAL, commands().imperial)


@action(Input("zone-count", "value"))
async def choose_zones(count: str) -> None:
    commands().zone_count = 5 if count == "5" else 3
    redraw()
    await asyncio.to_thread(preferences.save, preferences.ZONES, commands().zone_count)


def news_of(key: str) -> tuple[str, str] | None:
    """What a test wants the coach to see, and the style for it."""
    view = commands().views[key]
    if alarm := view.alarm():
        return "alarm", alarm["text"]
    alerts = [one for one in view.banners() if one["name"].startswith("VT")]
    return (alerts[-1]["name"], f"{alerts[-1]['name']}: {alerts[-1]['figures']}") if alerts else None


def _squad_news(_: str) -> list[tuple[str, str, str, str]]:
    squad = commands().squad.items()
    return [(key, view.monitor.athlete, *news) for key, view in squad if (news := news_of(key))][-MOST_NEWS:]


@slot("news", _squad_news)
def squad_news(items: list[tuple[str, str, str, str]]) -> list[dcc.Link]:
    """A coach who is on another page must not miss an alert."""
    return [link(f"{athlete}. {text}", f"/live/{key}", style) for key, athlete, style, text in items]


def plain_page(title: str | None, *children: Any, about: str | None = None, news: bool = True) -> html.Main:
    top: Sequence[Any] = [*[squad_news(role="status")] * news, *([html.H1(title)] if title else [])]
    return html.Main([*follower(), dcc.Store(id="about", data=about), *top, *children], className="plain")


def page(path: str, title: str) -> Callable[[Layout], Layout]:
    """As `dash.register_page`, for a layout that may raise `InputError`."""

    def register(layout: Layout) -> Layout:
        @functools.wraps(layout)
        async def guarded(**given: Any) -> Any:
            try:
                return await layout(**given)
            except InputError as error:
                text = without_flags(str(error))
            except Exception:
                log.exception("A fault in the page.")
                text = FAULT
            return plain_page(title, card(None, html.P(text), link("Back to Today", "/?all")))

        where: dict[str, Any] = {"path_template" if "<" in path else "path": path}
        dash.register_page(layout.__module__, title=f"{title} · Stridebeat", layout=guarded, **where)  # type: ignore[no-untyped-call]
        return layout

    return register
