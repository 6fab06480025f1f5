"""Many simulated athletes in real time: from when a packet is due to when a subscriber has its frame.

python -m benchmarks.squad [COUNT...]. Each athlete has a strap with an accelerometer, a pod and a
treadmill, is in mid-ramp, and is recorded to disk. Memory adds up from one count to the next.
It needs Mosquitto and its clients on PATH.
"""

import asyncio
import gc
import json
import subprocess
import sys
import time
from copy import deepcopy

import numpy as np
import psutil

from benchmarks.service import whole_service
from dsp.model.settings import Settings
from simulators.athlete import ModelAthlete, simulate
from stream.running.live import LiveTest
from stream.session.entries import Record
from stream.session.recorder import Feeder, Recorder, new_header
from stridebeat._demo import SENSORS, virtual_records

WARM_S, MEASURED_S, CONNECT_S = 560, 30, 4


def _athlete(name: str, feeder: Feeder) -> LiveTest:
    return LiveTest(new_header(name, Settings(age=35), SENSORS, "simulated"), feeder)


async def measure(count: int, warm: LiveTest, records: list[Record]) -> str:
    due_at: dict[tuple[str, int], float] = {}
    began = 0.0

    def feeder(delay_s: float) -> Feeder:
        async def feed(test: Recorder) -> None:
            assert isinstance(test, LiveTest)
            for record in records:
                due = began + delay_s + record.t - WARM_S
                await asyncio.sleep(due - time.time())
                before = test.monitor.engine._next_t
                test.accept(record)
                due_at.update({(test.monitor.slug, t): due for t in range(before, test.monitor.engine._next_t)})
            await asyncio.Future[None]()

        return feed

    async with whole_service() as (station, folder):
        tests = [_athlete(f"athlete {n}", feeder(n / count)) for n in range(count)]
        for test in tests:
            test.monitor.engine, test._interpreter = deepcopy((warm.monitor.engine, warm._interpreter))
            test.record_to(folder / test.monitor.slug)
        command = f"mosquitto_sub -h 127.0.0.1 -p {station.broker.port} -t stridebeat/+/frame -F".split()
        with (folder / "heard").open("w") as heard, subprocess.Popen([*command, "%U %p"], stdout=heard) as subscriber:
            gc.freeze()
            began = time.time() + CONNECT_S
            for test in tests:
                station.start(test)
            await asyncio.sleep(CONNECT_S)
            cpu_s = time.process_time()
            await asyncio.sleep(MEASURED_S)
            load, memory = (time.process_time() - cpu_s) / MEASURED_S, psutil.Process().memory_info().rss
            await asyncio.sleep(3)
            subscriber.terminate()
        lines = [line.split(" ", 1) for line in (folder / "heard").read_text().splitlines() if line.endswith("}")]
    frames = [(float(at), json.loads(payload)) for at, payload in lines]
    delays = [1000 * (at - due_at[frame["athlete"], frame["t"]]) for at, frame in frames if not frame["settled"]]
    return (
        f"| {count} | {np.median(delays):.0f} ms | {np.percentile(delays, 99):.0f} ms "
        f"| {len(delays) / len(due_at):.0%} | {load:.0%} | {memory / 2**20:.0f} MB |"
    )


def main(counts: list[int]) -> None:
    records = virtual_records(simulate(ModelAthlete()))
    warm = _athlete("warm", lambda _: asyncio.sleep(0))
    for record in records:
        if record.t < WARM_S:
            warm.accept(record)
    measured = [record for record in records if WARM_S <= record.t < WARM_S + MEASURED_S]
    print(
        "| Athletes | Median delay | 99th percentile | Frames heard | Of one core | Memory |" + "\n" + "|---" * 6 + "|"
    )
    for count in counts:
        print(asyncio.run(measure(count, warm, measured)), flush=True)


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [100, 150, 200, 300])
