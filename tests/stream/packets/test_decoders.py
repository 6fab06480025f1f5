from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stream.packets import decoders, pmd
from stream.packets.cadence import CrankRate
from stream.packets.decoders import BadPacket

STAMP = "DA EB C3 9E 98 43 52 08"


@pytest.mark.parametrize(
    ("decode", "packet", "expected"),
    [
        (decoders.heart_rate, "10 96 9A 01 95 01", (150, None, None, (400.390625, 395.5078125))),
        (decoders.heart_rate, "1F 96 00 2C 01 9A 01", (150, True, 300, (400.390625,))),
        (decoders.heart_rate, "04 00", (0, False, None, ())),
        (decoders.heart_rate, "12 3C 00 04", (60, None, None, (1000.0,))),
        (decoders.running, "07 00 03 55 D4 00 39 30 00 00", (3.0, 85, 2.12, 1234.5)),
        (decoders.cycling_power, "2C 00 00 00 9F 00 0C 00 E5 42", (0, (12, 17125))),
        (decoders.treadmill, "0C 04 38 04 D2 04 00 0F 00 FF 7F 58 02", (10.8, 1.5, None, None)),
        (decoders.treadmill, "09 00 FF 7F FF 7F", (None, None, None, None)),
        (decoders.indoor_bike, "FE 02 99 0B C7 07 B2 00 72 00 F7 00 00 14 00 46 00 5D 00 00", (29.69, None, 89, 70)),
        (decoders.indoor_bike, "65 00 B2 00 14 46 00", (None, None, 89, 70)),
        (decoders.battery, "55", 85),
    ],
)
def test_byte_examples(decode, packet, expected):
    assert decode(bytes.fromhex(packet)) == expected


def test_crank_counters_wrap_and_a_stopped_crank_falls_to_zero():
    rate = CrankRate()
    first, second = (decoders.cycling_cadence(bytes.fromhex(text)).crank for text in ("02FFFF00FE", "0201005503"))
    assert rate.turns_hz(0, first) is None
    assert 60 * rate.turns_hz(1, second) == pytest.approx(90.02, abs=0.01)
    assert [rate.turns_hz(t, second) for t in (2, 3, 4)] == [None, None, 0]


def test_polar_commands_and_frames():
    assert pmd.start_command(200, 16, 8) == bytes.fromhex("02 02 00 01 C8 00 01 01 10 00 02 01 08 00")
    assert pmd.reply_status(bytes.fromhex("F0 03 02 06 00"), pmd.STOP_COMMAND) == pmd.ALREADY
    frame = pmd.data_frame(bytes.fromhex(f"02 {STAMP} 01 18 FC 14 00 64 00"))
    assert (frame.last_sample_ns, frame.xyz_mg.tolist()) == (599616023171427290, [[-1000, 20, 100]])
    assert pmd.data_frame(bytes.fromhex(f"02 {STAMP} 00 FF 01 80")).xyz_mg.tolist() == [[-1, 1, -128]]
    assert pmd.data_frame(bytes.fromhex(f"02 {STAMP} 02 38FFFF 640000 000001")).xyz_mg.tolist() == [[-200, 100, 65536]]


@pytest.mark.parametrize(
    ("packet", "reason"),
    [(f"00 {STAMP} 00 64 00 00 38 FF FF", "not an accelerometer"), (f"02 {STAMP} 81 18 FC 14 00 64 00", "compressed")],
)
def test_ecg_and_compressed_frames_are_refused_by_name(packet, reason):
    with pytest.raises(BadPacket, match=reason):
        pmd.data_frame(bytes.fromhex(packet))


@settings(max_examples=400)
@given(st.binary(max_size=40))
def test_no_packet_crashes_a_decoder(data):
    names = ("heart_rate", "running", "cycling_cadence", "cycling_power", "treadmill", "indoor_bike", "battery")
    for decode in (*(getattr(decoders, name) for name in names), lambda body: pmd.data_frame(b"\x02" + body)):
        with suppress(BadPacket):
            assert decode(data) is not None
