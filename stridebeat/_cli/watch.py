"""Commands that serve the live page."""

from stridebeat._cli.options import (
    File,
    FileOptions,
    ServiceOptions,
    Speed,
    TestOptions,
    grouped,
    parse_speed,
)


@grouped
def demo(test: TestOptions, service: ServiceOptions, speed: Speed = "10") -> None:
    """Watch a simulated treadmill test. No hardware is needed."""
    pace = parse_speed(speed)
    from simulators.athlete import ModelAthlete, simulate
    from stream.monitor import Monitor
    from stridebeat._service import run

    samples = simulate(ModelAthlete()).samples("stride_hz", "breathing_hz", "speed_kmh")
    run(service, Monitor(test.athlete, test.settings(), "simulated"), samples, pace)


@grouped
def replay(file: File, test: TestOptions, reading: FileOptions, service: ServiceOptions, speed: Speed = "1") -> None:
    """Play a recording as if it were live."""
    pace = parse_speed(speed)
    recording = reading.read(file, test)
    from stream.analysis import settings_for
    from stream.monitor import Monitor
    from stridebeat._service import run

    run(
        service,
        Monitor(test.athlete, settings_for(recording, test.settings()), "replay"),
        recording.samples(),
        pace,
    )
