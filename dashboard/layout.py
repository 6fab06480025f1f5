"""The page's elements. Those with `data-text` or `data-chart` are filled in by the scripts in `assets/`."""

from typing import Any

from dash import html

from dashboard.figures import science_panels
from dsp.settings import Method


def data(**attributes: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in attributes.items()}


def tile(key: str, title: str) -> html.Div:
    return html.Div(
        [html.H2(title), html.P(className="figure", **data(text=key)), html.P(**data(text=f"{key}-note"))],
        className=f"tile tile-{key}",
    )


def page() -> html.Div:
    titles = {
        "hr": "Heart rate",
        "load": "Load",
        "cadence": "Cadence",
        "breathing": "Breathing",
        "signal": "Signal",
    }
    panels = [
        html.Section(
            [
                html.H2(panel.title),
                html.P(**data(text=f"{panel.key}-note")),
                html.Div(className="chart", **data(chart=panel.key)),
            ],
            className="card",
        )
        for panel in science_panels(Method())
    ]
    header = [
        html.H1(**data(text="athlete")),
        html.Span(className="badge", **data(text="source")),
        html.Span(className="badge", **data(text="state")),
        html.Span(className="clock", **data(text="clock")),
    ]
    return html.Div(
        [
            html.Header(header),
            html.P(**data(text="sensors")),
            html.Div(id="notices", role="status"),
            html.Div([tile(key, title) for key, title in titles.items()], className="tiles"),
            html.Section(html.Div(className="chart", **data(chart="timeline")), className="card"),
            *panels,
            html.Section([html.H2("Events"), html.Ol(id="events")], className="card"),
        ],
        id="page",
    )
