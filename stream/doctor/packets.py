"""Judging some seconds of a sensor's packets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from dsp.model.samples import Beat, Reading
from stream.packets import decoders
from stream.packets.gatt import ROLE_CHANNELS, Role
from stream.session.entries import End, Entry, Finding, Header, Link, Packet
from stream.session.interpreter import Interpreter

LONGEST_SILENCE_S = 4.7
FEWEST_A_SECOND = 0.4
# Beats and the strap's own heart rate agree better than this, unless the intervals are in another unit.
SAME_RATE = 0.1
MILLISECONDS = (1.015, 1.035)


def judge(header: Header, entries: Sequence[Entry]) -> Iterator[Finding]:
    interpreter = Interpreter(header)
    end_t = max((entry.t for entry in entries), default=0.0)
    samples = [sample for entry in (*entries, End(end_t)) for sample in interpreter.samples(entry)]
    for role in header.sensors:
        packets = [entry for entry in entries if isinstance(entry, Packet) and entry.role == role]
        main = [packet for packet in packets if packet.channel in ROLE_CHANNELS[role]]
        yield from _judge_stream(role, packets, main, entries, end_t)
        if role == "strap" and len(main) > 1:
            yield from _judge_beats(main, [sample for sample in samples if isinstance(sample, Beat)], interpreter)
        elif unit := interpreter.sensors[role].cadence_unit:
            yield Finding(end_t, f"{role.capitalize()} cadence", True, f"It seems to count {unit}.")
        if dropped := interpreter.sensors[role].dropped:
            yield Finding(end_t, f"{role.capitalize()} values", False, f"{dropped} made no sense, and were left out.")
    if quantities := sorted({sample.quantity for sample in samples if isinstance(sample, Reading)}):
        yield Finding(end_t, "Other readings", True, f"{', '.join(quantities)}.")


def _judge_stream(
    role: Role, packets: list[Packet], main: list[Packet], entries: Sequence[Entry], end_t: float
) -> Iterator[Finding]:
    name = role.capitalize()
    if len(main) < 2:
        advice = "Wet it and put it on." if role == "strap" else "Many send only while the athlete moves."
        yield Finding(end_t, f"{name} packets", False, f"It sent no data. {advice}")
        return
    rate = (len(main) - 1) / max(main[-1].t - main[0].t, 1e-3)
    counts = ", ".join(f"{count} {channel}" for channel, count in Counter(one.channel for one in packets).items())
    yield Finding(end_t, f"{name} packets", rate >= FEWEST_A_SECOND, f"{rate:.1f} a second ({counts}).")
    silence_s = float(np.diff([*(packet.t for packet in main), end_t]).max())
    drops = sum(isinstance(one, Link) and (one.role, one.state) == (role, "lost") for one in entries)
    text = f"The longest silence was {silence_s:.1f} s, and the link dropped {drops} times."
    yield Finding(end_t, f"{name} gaps", silence_s < LONGEST_SILENCE_S and not drops, text)


def _judge_beats(packets: list[Packet], beats: list[Beat], interpreter: Interpreter) -> Iterator[Finding]:
    t, problems, decoded = packets[-1].t, interpreter.problems(), []
    for packet in packets:
        with suppress(ValueError):
            decoded.append(decoders.heart_rate(bytes.fromhex(packet.hex)))
    if len(beats) < 2:
        yield Finding(
            t, "RR intervals", False, problems["optical"] or "There are none. Wet the strap, and wear it snugly."
        )
        return
    yield Finding(
        t, "RR intervals", not problems["surplus"], f"{len(beats)} were received. {problems['surplus'] or ''}".strip()
    )
    if rates := [one.bpm for one in decoded if one.bpm]:
        ratio = 60_000 / float(np.mean([beat.rr_ms for beat in beats])) / float(np.mean(rates))
        agrees = abs(ratio - 1) < SAME_RATE + 0.5 / len(beats)  # a few beats may all fall in one breath
        text = (
            "They agree with the strap's own heart rate." if agrees else f"They give {ratio:.2f} times its heart rate."
        )
        if MILLISECONDS[0] < ratio < MILLISECONDS[1]:
            text = "They may be in milliseconds, against the standard. A test notices that, and corrects it."
        yield Finding(t, "RR unit", agrees, text)
