"""Commands that play something on the live page."""

from typing import TYPE_CHECKING

from stridebeat._cli.options import File, FileOptions, ServiceOptions, Speed, TestOptions, grouped, parse_speed

if TYPE_CHECKING:
    from stream.station import Test


def _serve(service: ServiceOptions, *tests: "Test") -> None:
    from stridebeat._service import run_loop, serve

    async def prepare() -> "tuple[Test, ...]":
        return tests

    run_loop(serve(service, prepare))


@grouped
def demo(test: TestOptions, service: ServiceOptions, speed: Speed = "10") -> None:
    """Watch a simulated treadmill test. No hardware is needed."""
    pace = parse_speed(speed)
    from simulators.athlete import ModelAthlete
    from stridebeat._demo import demo_test

    model = ModelAthlete()
    test.age = test.age or model.age
    _serve(service, demo_test(test.name(), test.settings(), pace, model))


@grouped
def replay(file: File, test: TestOptions, reading: FileOptions, service: ServiceOptions, speed: Speed = "1") -> None:
    """Play a recording as if it were live."""
    pace = parse_speed(speed)
    recording = reading.read(file, test)
    from stream.analysis import settings_for
    from stream.replay import Replay

    _serve(service, Replay(recording, test.name(recording.athlete), settings_for(recording, test.settings()), pace))
