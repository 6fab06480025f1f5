"""What the coach types between stages: lactate, perceived effort, and the load that was really set."""

from dash import html, set_props

from dashboard.commands import CHECK, commands
from dashboard.view import View
from dashboard.widgets.actions import tell
from dashboard.widgets.following import slot
from dashboard.widgets.forms import Answers, Form
from dashboard.widgets.parts import row
from dsp.model.stages import StageSample, check_sample
from dsp.thresholds.lactate import place_samples, slips
from stream.errors import InputError
from stream.fields import load_scale, shown_unit
from stream.session.entries import Note, Sampled
from stream.wording import belt_text

SAMPLE, LOAD = Form("sample"), Form("load")
REST = "rest"
HIGHEST = {"W": 2000.0, "km/h": 40.0, "mph": 25.0}


def _unit(view: View) -> str:
    on_bike = view.monitor.settings.sport == "bike"
    return view.unit or shown_unit("W" if on_bike else "km/h", commands().imperial) or ""


def _shape(key: str) -> tuple[str, bool] | None:
    """The unit of load, and whether it starts open."""
    view = commands().views[key]
    protocol = view.monitor.engine.schedule.protocol
    if key.startswith(CHECK) or view.test.pace or view.state == "finished":
        return None
    return _unit(view), bool(protocol and (protocol.pause_s or protocol.steps[0].length_s >= 150))


@slot("stage-entry", _shape)
def stage_entry(shape: tuple[str, bool] | None) -> html.Details | None:
    if shape is None:
        return None
    unit, is_open = shape
    sample = row(
        ended_stages(),
        SAMPLE.number("Lactate", "lactate", hint="mmol/l"),
        SAMPLE.number("Effort", "rpe", hint="RPE"),
        SAMPLE.send("Save", ""),
    )
    incline = None if unit == "W" else LOAD.number("Incline", "incline", hint="%")
    load = row(LOAD.number("Power" if unit == "W" else "Speed", "load", hint=unit), incline, LOAD.send("Set", ""))
    return html.Details([html.Summary("Lactate, effort, and the true load"), html.Div([sample, load])], open=is_open)


def _ended(key: str) -> dict[str, str]:
    """By number, newest first."""
    view = commands().views[key]
    now, stages = view.history.now, list(view.monitor.engine.stages)
    if now and now.phase == "exercise" and not view.monitor.engine.schedule.is_paused:
        stages = [stage for stage in stages if stage.end_t < now.t - 1]
    labels = {str(stage.number): f"Stage {stage.number}, {belt_text(stage, view.unit)}".strip(", ") for stage in stages}
    return dict(reversed(labels.items())) | {REST: "At rest"}


@slot("ended", _ended)
def ended_stages(options: dict[str, str]) -> html.Div:
    return SAMPLE.choice("For", "stage", options, next(iter(options)))


@SAMPLE.on_send
async def save_sample(answers: Answers, key: str) -> None:
    view, stage = commands().view(key), answers.text("stage")
    places = {str(one.number): {"t": float(one.end_t)} for one in view.monitor.engine.stages} | {REST: {"load": 0.0}}
    if stage not in places:
        raise InputError(f"There is no stage {stage} any more. Choose the stage again.")
    sample = StageSample(**places[stage], lactate_mmol_l=answers.number("lactate"), rpe=answers.number("rpe"))
    if sample.lactate_mmol_l is None and sample.rpe is None:
        raise InputError("Type the lactate, the perceived effort, or both.")
    try:
        check_sample(sample)
    except ValueError as error:
        raise InputError(str(error)) from error
    so_far = place_samples((*view.monitor.settings.samples, sample), view.monitor.engine.stages, None)
    view.test.tell(Sampled(0, sample))
    doubts = slips([one.lactate_mmol_l for one in so_far if one.lactate_mmol_l])
    saved = "Saved for the rest." if stage == REST else f"Saved for stage {stage}."
    tell(
        " ".join([saved, *doubts.values(), *["Choose its stage and type it again."] * bool(doubts)]),
        problem=bool(doubts),
    )
    for name in ("lactate", "rpe"):
        set_props(SAMPLE.box(name), {"value": ""})


@LOAD.on_send
async def set_load(answers: Answers, key: str) -> None:
    view, load, incline = commands().view(key), answers.number("load"), answers.number("incline")
    unit = _unit(view)
    if load is None or not 0 < load <= HIGHEST[unit] or abs(incline or 0) > 40:
        raise InputError(f"Type a load up to {HIGHEST[unit]:g} {unit}, and any incline up to 40 %.")
    view.test.tell(Note(0, "load", f"{load / load_scale(unit):.4g}" + ("" if incline is None else f"@{incline:g}")))
    tell(f"This stage now counts as {load:g} {unit}.")
    for name in ("load", "incline")[: 1 if unit == "W" else 2]:
        set_props(LOAD.box(name), {"value": ""})
