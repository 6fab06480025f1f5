"""The command line. Each command imports what it needs when it runs, so that `--help` is quick."""

import logging
import os
import sys

import typer

from stream.errors import InputError
from stridebeat._cli import cohort, offline, sensors, squad, watch

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.callback(invoke_without_command=True)(watch.page)
for command in (
    watch.demo,
    sensors.scan,
    sensors.live,
    watch.replay,
    offline.analyze,
    cohort.cohort,
    offline.simulate,
    squad.gateway,
    squad.analyser,
):
    app.command()(command)


def main() -> None:
    # The matrices are small: more threads only take the cores from the page and the sensors.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    logging.basicConfig(format="%(message)s", level=logging.ERROR)
    logging.getLogger("stridebeat").setLevel(logging.INFO)
    # These log a dropped connection as an error. The coach is told of it once, in plain words.
    for library in ("amqtt", "mqtt", "transitions"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        app(prog_name="stridebeat")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
