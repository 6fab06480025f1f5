"""The first page: interrupted tests, the tests under way, and the start of a new one."""

import asyncio
from typing import Any, NamedTuple

from dash import ALL, Input, ctx, html

from dashboard.commands import CHECK, commands
from dashboard.pages.new_test import new_test_card
from dashboard.widgets.actions import action, go
from dashboard.widgets.following import slot
from dashboard.widgets.outcome import threshold_texts
from dashboard.widgets.parts import attributes, button, card, columns, hint, link, row, table, when_text
from dashboard.widgets.shell import news_of, page, plain_page
from stream.errors import StoreError
from stream.fields import load_text
from stream.offline.stored import close_interrupted
from stream.running.keeping import can_resume
from stream.store import catalogue, scanning
from stream.wording import UNKNOWN

RECENT_TESTS = 6


@page("/", "Today")
async def layout(**_: Any) -> html.Main:
    try:
        offers, recent = await asyncio.to_thread(_from_store)
    except StoreError as error:
        offers, recent = [html.P(f"{error} Tests are still recorded.", className="alarm")], []
    beside = [
        card("Recent tests", html.Ul(recent) if recent else hint("There are none yet."), style="recent"),
        card(
            None, row(link("Add recordings from files", "/files", "button"), button("Watch a simulated test", "demo"))
        ),
    ]
    if share := commands().share:
        code = html.Img(src=share["qr"], alt="The link as a QR code")
        beside.append(card("On a tablet", code, hint(share["link"])))
    new_test = columns(await new_test_card(), html.Div(beside, className="stack"))
    return plain_page(None, *offers, squad_cards(), squad_results(), new_test, news=False)


def _from_store() -> tuple[list[Any], list[Any]]:
    scanning.refresh()
    offers = [
        card(
            f"The test of {test.athlete} was interrupted",
            row(
                html.P(f"It began on {when_text(test.started)}. What was recorded is safe."),
                *[button("Resume", {"resume": test.id}, "primary")] * can_resume(test),
                button("Close it and see the result", {"finish": test.id}),
            ),
            style="attention",
        )
        for test in catalogue.interrupted()
        if test.path and test.path.is_file()
    ]
    recent = [
        html.Li(link([html.B(test.athlete), html.Span(when_text(test.started))], f"/tests/{test.id}", "button"))
        for test in catalogue.newest(RECENT_TESTS)
    ]
    return offers, recent


@action(Input({"resume": ALL}, "n_clicks"))
async def resume(_: list[int | None]) -> None:
    go(f"/live/{await commands().resume(ctx.triggered_id['resume'])}")


@action(Input({"finish": ALL}, "n_clicks"))
async def finish(_: list[int | None]) -> None:
    await asyncio.to_thread(close_interrupted, ctx.triggered_id["finish"])
    go(f"/tests/{ctx.triggered_id['finish']}")


@action(Input("demo", "n_clicks"))
async def demo(_: int) -> None:
    go(f"/live/{await commands().demo()}")


class Card(NamedTuple):
    href: str
    key: str
    athlete: str
    news: tuple[str, str] | None
    result: list[str] | None  # VT1, VT2, and the peak


def _cards(_: str) -> list[Card]:
    cards = []
    for key, view in commands().squad.items():
        found, result = view.monitor.engine.thresholds, None
        if view.state == "finished":
            peak = f"{found.peak_hr_bpm:.0f} bpm" if found.peak_hr_bpm else "", load_text(found.peak_load, view.unit)
            result = [
                *threshold_texts(view.result() if found.final else None),
                ", ".join(filter(None, peak)) or UNKNOWN,
            ]
        href = f"/tests/{view.test.identity}" if view.test.is_stored else f"/live/{key}"
        cards.append(Card(href, key, view.monitor.athlete, news_of(key), result))
    return cards


@slot("squad", _cards)
def squad_cards(cards: list[Card]) -> list[Any]:
    def body(one: Card) -> list[Any]:
        def live(name: str) -> html.Span:
            return html.Span(**attributes(data_text=f"{one.key}/{name}"))

        if one.result:
            return [
                html.P(f"VT1 {one.result[0]}", className="vt1"),
                html.P(f"VT2 {one.result[1]}", className="vt2"),
                hint("Finished"),
            ]
        state = "Checking: not recording" if one.key.startswith(CHECK) else live("state")
        return [
            html.P([live("hr"), " bpm"], className="result"),
            html.P([live("load"), " ", live("load-note")]),
            html.P([state, "  ·  ", live("clock"), "  ·  ", live("near")], className="hint"),
        ]

    return [
        link(
            [html.H2(one.athlete), *body(one), html.P(one.news and one.news[1])],
            one.href,
            f"card {one.news[0] if one.news else ''}",
        )
        for one in cards
    ]


@slot("squad-results", lambda key: [one for one in _cards(key) if one.result and len(commands().squad) > 1])
def squad_results(cards: list[Card]) -> Any:
    rows = [[link(one.athlete, one.href), *(one.result or ())] for one in cards]
    note = hint("These are estimates as they were at the finish. Each athlete's page has the ranges.")
    return card("The squad's results", table(("Athlete", "VT1", "VT2", "Peak"), rows), note) if rows else None
