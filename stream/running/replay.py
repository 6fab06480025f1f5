"""Playing a recording as if it were live."""

from collections.abc import Iterator
from itertools import chain

from dsp.model.samples import Sample
from dsp.model.settings import Settings
from stream.files.recording import Recording
from stream.running.base import Test
from stream.running.monitor import Monitor
from stream.running.pace import Pace, play


class Replay(Test):
    """A seek is a new replay that starts later: it runs the same engine over all that came before."""

    def __init__(self, recording: Recording, athlete: str, settings: Settings, pace: Pace) -> None:
        self.monitor = Monitor(athlete, settings, "simulated" if recording.simulated else "replay")
        self.monitor.seeking = pace.start_t > 0
        self.identity, self.started, self.duration_s = recording.identity, recording.started, recording.duration_s
        self.pace: Pace = pace
        self._recording = recording

    def recording(self) -> Recording:
        return self._recording

    async def run(self) -> None:
        monitor, samples = self.monitor, self._recording.samples()
        first_due: list[Sample] = []

        def past() -> Iterator[Sample]:
            for sample in samples:
                if sample.t > self.pace.start_t:
                    first_due.append(sample)
                    return
                yield sample

        await play(past(), monitor.push, self.pace, lambda: monitor.keep_up())
        if first_due:
            monitor.seeking = False
            monitor.status_changed()
            await play(chain(first_due, samples), monitor.push, self.pace, lambda: monitor.keep_up())

    def seek(self, t: float) -> "Replay":
        pace = Pace(self.pace.speed, start_t=t, paused=self.pace.paused)
        return Replay(self._recording, self.monitor.athlete, self.monitor.settings, pace)
