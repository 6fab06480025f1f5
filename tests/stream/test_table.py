import numpy as np
import pytest

import stridebeat
from stridebeat import InputError

RR_MS = [812.5, 790, 1012, 1004.25, 820, 835, 799, 801, 815, 830, 990, 1001]
END_S = np.cumsum(RR_MS) / 1000


@pytest.fixture
def read(tmp_path):
    def read_text(content, encoding="utf-8", **options):
        path = tmp_path / "recording"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return stridebeat.read(path, **options)

    return read_text


def table(header, row, separator=","):
    lines = [header, *(row(t, rr) for t, rr in zip(END_S, RR_MS, strict=True))]
    return "".join(separator.join(map(str, line)) + "\n" for line in lines if line)


PLAIN = table(["time_s", "rr_ms", "cadence_spm", "speed_kmh"], lambda t, rr: [round(t, 5), rr, 168, 10.5])


def assert_plain(recording):
    assert recording.rr.values == pytest.approx(RR_MS)
    assert recording.rr.t == pytest.approx(END_S)
    assert recording.series["stride_hz"].values == pytest.approx(1.4)
    assert recording.series["speed_kmh"].values == pytest.approx(10.5, abs=0.01)


def test_the_plain_table(read):
    recording = read(PLAIN)
    assert_plain(recording)
    assert recording.warnings == []


def test_one_interval_a_line(read):
    assert read(table([], lambda t, rr: [rr])).rr.t == pytest.approx(END_S)


def test_a_jump_in_time_is_a_gap(read):
    recording = read(table(["time_s", "rr_ms"], lambda t, rr: [t + 60 * (t > 5), rr]))
    assert recording.rr.t == pytest.approx(END_S + 60 * (END_S > 5))


def test_power_with_no_speed_is_a_bike(read):
    assert read(table(["rr_ms", "power_w"], lambda t, rr: [rr, 100])).sport == "bike"


def test_a_cell_that_is_no_number_is_named(read):
    recording = read("rr_ms\n800\n810\n8o5\n790\n")
    assert recording.beats == 3
    assert "'8o5' on line 4" in recording.warnings[0]


def test_several_athletes_are_never_read_as_one(read):
    content = "ID,RR\n" + "1,800\n" * 5 + "2,600\n" * 7
    with pytest.raises(InputError, match=r"2 athletes.*--id"):
        read(content)
    assert read(content, id="2").rr.values.tolist() == [600] * 7
    with pytest.raises(InputError, match="It has: 1, 2"):
        read(content, id="9")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(32)) * 9, "neither text nor"),
        (b"Dear coach,\nsee you on Monday.\n", "No RR intervals"),
        (b"time_s,rr_ms\n", "RR intervals"),
        (b"\x0e\x10\x00\x00\x00\x01\x00\x00.FIT", "damaged"),
    ],
)
def test_a_wrong_file_gets_one_clear_error(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
