"""The page's elements. Those with a `data-` attribute are filled in or wired up by the scripts in `assets/`."""

from typing import Any

from dash import dcc, html

from dashboard.charts.figures import science_panels
from dsp.model.settings import Method
from dsp.model.thresholds import NAMES

TILES = {
    "hr": "Heart rate",
    "load": "Load",
    "stage": "Next stage in",
    "near": "Threshold",
    "zone": "Zone",
    "cadence": "Cadence",
    "breathing": "Breathing",
    "signal": "Signal",
}
PROTOCOLS = {
    "run/treadmill": "Treadmill: 8 km/h, plus 1 km/h a minute",
    "bike/bike": "Bike: 25 W, plus 25 W a minute",
    "run/": "Treadmill: a sensor gives the speed",
    "bike/": "Bike: a sensor gives the power",
    "/other": "Another protocol",
}
SPEEDS = {"1": "Real time", "5": "5 ×", "10": "10 ×", "20": "20 ×", "60": "60 ×", "0": "Fastest"}
DOWNLOADS = {
    "report.html": "Report",
    "frames.csv": "Table",
    "rr.txt": "RR for Kubios",
    "summary.json": "JSON",
    "recording.stridebeat": "Recording",
}


def data(**attributes: str) -> dict[str, Any]:
    return {f"data-{name}": value for name, value in attributes.items()}


def button(label: str, action: str, style: str = "", **more: Any) -> html.Button:
    return html.Button(label, className=style, type="button", **data(action=action), **more)


def field(label: str, id: str, *, numeric: bool = False, hint: str = "") -> html.Label:
    box = dcc.Input(
        id=id,
        type="text",
        inputMode="numeric" if numeric else None,
        placeholder=hint,
        autoComplete="off",
        maxLength=500,
    )
    return html.Label([label, box])


def choice(label: str, id: str, options: dict[str, str] | None = None) -> html.Label:
    return html.Label(
        [label, html.Select([html.Option(text, value=value) for value, text in (options or {}).items()] or None, id=id)]
    )


def card(title: str, *children: Any, **more: Any) -> html.Section:
    return html.Section([html.H2(title), *children], className="card", **more)


def row(*children: Any, **more: Any) -> html.Div:
    return html.Div(list(children), className="row", **more)


def tile(key: str) -> html.Div:
    figure = html.P(className="figure", **data(text=key))
    return html.Div([html.H2(TILES[key]), figure, html.P(**data(text=f"{key}-note"))], className=f"tile tile-{key}")


def home() -> html.Main:
    new_test = card(
        "New test",
        html.H3("1  Athlete"),
        row(choice("Choose", "athlete"), field("Name", "name")),
        row(
            field("Age", "age", numeric=True),
            field("Resting heart rate", "hr_rest", numeric=True, hint="if known"),
            field("Maximum heart rate", "hr_max", numeric=True, hint="if known"),
        ),
        html.H3("2  Sensors"),
        row(choice("Chest strap", "strap"), choice("Foot pod or crank", "pod"), choice("Treadmill or bike", "machine")),
        html.P(id="scan", role="status"),
        html.H3("3  Protocol"),
        row(choice("Loads", "protocol", PROTOCOLS), field("Start + step / stage", "custom", hint="6kmh+0.5/30s")),
        row(button("Connect and check", "check", "primary")),
    )
    past = card(
        "Recordings",
        html.Div(
            [html.P("Drop a recording here: FIT, CSV, HRM and others."), button("Choose a file", "pick")], id="drop"
        ),
        html.Ul(id="past"),
        row(button("Watch a simulated test", "demo")),
        html.Div(id="share"),
    )
    return html.Main([html.Div(id="squad"), html.Div([new_test, past], className="columns")], id="home")


def results() -> html.Div:
    def threshold(name: str) -> html.Section:
        return card(
            {"vt1": "VT1, first threshold", "vt2": "VT2, second threshold"}[name],
            html.P(className="result", id=f"{name}-value"),
            html.P(id=f"{name}-detail"),
            row(
                field("Move to (bpm)", f"{name}-move", numeric=True),
                button("Move", f"move {name}"),
                button("Undo", f"unmove {name}", id=f"{name}-undo"),
            ),
        )

    return html.Div(
        [*map(threshold, NAMES), card("Training zones", html.Table(id="zones"), html.P(id="result-notes"))],
        id="results",
    )


def controls() -> html.Footer:
    return html.Footer(
        [
            row(
                html.P("When heart rate and cadence look right, start."),
                button("Start the test", "start", "primary"),
                button("Back", "cancel"),
                id="checking",
            ),
            row(
                button("Next stage", "mark stage", "primary"),
                button("Recovery", "mark recovery"),
                field("Note", "note", hint="such as: lactate 2.1"),
                button("Mark", "mark note"),
                button("End test", "ask-end", "danger"),
                id="running",
            ),
            row(
                button("Pause", "pause", id="pause"),
                choice("Speed", "speed", SPEEDS),
                html.Label("Position", id="position"),
                id="replaying",
            ),
            row(
                *(html.A(label, className="button", **data(download=name)) for name, label in DOWNLOADS.items()),
                button("Close", "close"),
                id="after",
            ),
        ]
    )


def test() -> html.Main:
    panels = [
        card(
            panel.title, html.P(**data(text=f"{panel.key}-note")), html.Div(className="chart", **data(chart=panel.key))
        )
        for panel in science_panels(Method())
    ]
    science = [row(html.P("Drag across a chart to zoom them all."), button("Show the whole test", "unzoom")), *panels]
    return html.Main(
        [
            html.Div([tile(key) for key in TILES], id="tiles"),
            results(),
            html.Section(html.Div(className="chart", **data(chart="timeline")), className="card", id="timeline"),
            html.Div([*science, card("Events", html.Ol(id="events"))], id="science"),
            controls(),
        ],
        id="test",
    )


def page() -> html.Div:
    header = [
        html.A("Stridebeat", href="#/", className="brand"),
        html.Div(
            [
                html.H1(**data(text="athlete")),
                html.Span(className="badge", **data(text="source")),
                html.Span(className="badge", **data(text="state")),
                html.Span(className="clock", **data(text="clock")),
                button("Glance", "view glance"),
                button("Science", "view science"),
            ],
            id="about",
        ),
        row(button("Sound", "sound"), button("Speech", "speech"), button("HRV alerts", "hrv"), button("Dark", "theme")),
    ]
    ending = [
        html.P("End the test? Say whether the athlete went to exhaustion: the result depends on it."),
        row(
            button("Keep going", "keep"),
            button("Exhausted", "end maximal", "danger"),
            button("Stopped early", "end submaximal", "danger"),
            button("Not sure", "end", "danger"),
        ),
    ]
    return html.Div(
        [
            html.Header(header),
            html.Div(id="alarm", role="alert"),
            html.Div(id="alerts"),
            html.Div([html.Div(id="sensors"), html.Div(id="notices", role="status")], id="strip"),
            html.P(id="error", role="status"),
            home(),
            test(),
            html.Dialog(ending, id="ending"),
        ],
        id="page",
    )
