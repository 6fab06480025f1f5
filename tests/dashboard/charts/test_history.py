from dashboard.charts.history import ROWS, History
from dsp.model.frames import Frame, Output
from dsp.model.settings import Method


def add(history, seconds, **values):
    history.add(Output(frames=[Frame(t=t, hr_bpm=60 + t / 100, **values) for t in seconds]))


def test_a_cursor_gets_only_what_changed():
    history = History(Method())
    add(history, range(100))
    cursor = history.version
    add(history, [3, 4], settled=True)
    add(history, [100])
    update = history.since(cursor)
    assert (update["rows"], update["settled_t"], update["now_t"]) == ([3, 4, 100], 4, 100)


def test_a_long_test_stays_whole_on_a_coarser_even_grid():
    history = History(Method())
    add(history, range(3 * ROWS))
    update = history.since(0)
    assert update["step_s"] == 4
    assert update["columns"]["hr_bpm"] == [round(60 + t / 100, 2 if t < 4000 else 1) for t in range(0, 3 * ROWS, 4)]
