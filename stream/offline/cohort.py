"""Many tests at once: reading their table, analysing them on every core, and their statistics."""

import logging
import math
import multiprocessing
import re
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from dsp.model.benitez import BenitezModel
from dsp.model.settings import Effort, Settings, Sport
from dsp.model.thresholds import NAMES
from dsp.science.statistics import agreement, compare_intervals, fit_line
from stream.errors import InputError
from stream.files.opening import read, read_rows
from stream.files.tables import cells
from stream.offline.analysis import analyze

log = logging.getLogger(__name__)

Row = dict[str, Any]

SPORTS: dict[str, Sport] = {"run": "run", "bike": "bike"}
EFFORTS: dict[str, Effort] = {"maximal": "maximal", "submaximal": "submaximal"}
MOST_TESTS = 10_000
FEWEST_TO_REFIT = 5
COLUMNS = {
    "recording": r"recording|file(name)?|path",
    "group": r"group",
    "athlete": r"athlete|name",
    "id": r"id",
    "with": r"with|companion",
    "protocol": r"protocol",
    "sport": r"sport",
    "effort": r"effort",
    "hr_max": r"hrmax|maxhr",
    "hr_rest": r"hrrest|rest(ing)?hr",
    "age": r"age(years)?",
    **{f"{name}_load": rf"p?{name}(load|w|watts?|kmh)?" for name in NAMES},
    **{f"{name}_hr_bpm": rf"{name}(hr|bpm|hrbpm)" for name in NAMES},
}
NUMBERS = ("age", "hr_max", "hr_rest", *(f"{name}_{kind}" for name in NAMES for kind in ("load", "hr_bpm")))


def read_table(path: Path) -> list[dict[str, str]]:
    rows = [row for row in read_rows(path) if any(map(str.strip, row))]
    for number, row in enumerate(rows[:20]):
        names = [re.sub(r"[^a-z0-9]", "", cell.casefold()) for cell in row]
        places = {
            key: n for key, pattern in COLUMNS.items() for n, name in enumerate(names) if re.fullmatch(pattern, name)
        }
        if "recording" in places and rows[number + 1 :]:
            if len(rows) > MOST_TESTS:
                raise InputError(f"{path.name}: A cohort may have {MOST_TESTS:,} tests at most. Split the table.")
            if unused := [cell for n, cell in enumerate(row) if cell.strip() and n not in places.values()]:
                log.warning("Warning: these columns are not used: %s.", ", ".join(unused))
            return [{key: line[n].strip() for key, n in places.items() if n < len(line)} for line in rows[number + 1 :]]
    raise InputError(f"{path.name}: The table needs a column named recording, and a row for each test under it.")


def analyse_row(row: dict[str, str], folder: Path) -> Row:
    """Paths are relative to the table. It runs in a process of its own."""
    numbers = {key: float(cells.numbers([row.get(key, "")])[0]) for key in NUMBERS}
    if unread := [key for key in NUMBERS if math.isnan(numbers[key]) and not cells.is_empty(row.get(key, ""))]:
        raise InputError(f"{row[unread[0]]!r} under {unread[0]} is not a number.")
    given = {key: None if math.isnan(value) else value for key, value in numbers.items()}
    sport = SPORTS.get(row.get("sport", "").casefold())  # any other word names the athlete's own sport
    effort = EFFORTS.get(word := row.get("effort", "").casefold())
    if word and not effort:
        raise InputError(f"{row['effort']!r} under effort is neither maximal nor submaximal.")
    companions = [folder / row["with"]] if row.get("with") else []
    recording = read(
        folder / row.get("recording", ""), companions=companions, id=row.get("id", "").removesuffix(".0") or None
    )
    analysis = analyze(
        recording,
        Settings(
            sport=sport,
            effort=effort,
            age=given["age"],
            hr_max=given["hr_max"],
            hr_rest=given["hr_rest"],
            protocol=row.get("protocol") or None,
        ),
    )
    summary, load = analysis.summary(), analysis.frames.column("load")
    event_loads = {event.type: event.load for event in analysis.events}
    return {
        "load_unit": analysis.load_unit,
        "simulated": recording.simulated,
        "reason": analysis.thresholds.reason,
        "thresholds": {key: summary["thresholds"][key] for key in (*NAMES, "peak_hr_bpm")},
        "reference": given,
        "estimate": {
            f"{name}_{key}": (summary["thresholds"][name] or {}).get(key)
            for name in NAMES
            for key in ("load", "hr_bpm")
        },
        "bwt_load": event_loads.get("bwt"),
        "cft_load": event_loads.get("cft"),
        "peak_load": None if np.isnan(load).all() else float(np.nanmax(load)),
        "intervals": {
            f"Bailón, by {key}": found["intervals"] for key, found in summary["bailon"].items() if key != "whole"
        }
        | {
            "Hernando": summary["hernando"]["intervals"][:-1],
            "Whole exercise": summary["bailon"]["whole"]["intervals"],
        },
    }


def analyse_all(rows: list[dict[str, str]], folder: Path, progress: Callable[[float], None]) -> Iterator[Row]:
    """In the table's order. A test that fails has an `error`, and stops nothing."""
    with ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"),
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
    ) as pool:
        # The workers start here, and inherit this: Ctrl-C is for this process alone to answer.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        futures = [pool.submit(analyse_row, row, folder) for row in rows]
        signal.signal(signal.SIGINT, handler)
        try:
            for done, _ in enumerate(as_completed(futures), start=1):
                progress(done)
        finally:
            pool.shutdown(cancel_futures=True)
    for row, future in zip(rows, futures, strict=True):
        labels = {key: row.get(key, "") for key in ("recording", "id", "athlete", "group")}
        error = future.exception()
        yield labels | ({"error": str(error) or type(error).__name__} if error else future.result())


def cohort_statistics(tests: list[Row]) -> Row:
    good = [test for test in tests if "error" not in test]
    groups: dict[str, list[Row]] = {}
    for test in good:
        groups.setdefault((test["group"] or "all") + " (simulated)" * test["simulated"], []).append(test)
    return {
        "tests": tests,
        "groups": {
            name: {"tests": len(members), "intervals": _intervals(members), "agreement": _agreement(members)}
            for name, members in groups.items()
        },
        "benitez": refit_benitez([test for test in good if not test["simulated"]]),
    }


def _intervals(tests: list[Row]) -> list[Row]:
    compared = []
    for name in tests[0]["intervals"]:
        for band in ("lf", "hf", "coupling" if name == "Hernando" else "stride"):
            # As in Bailón's study, HF is left out where footfalls mostly covered it.
            by_test = [
                {
                    row["interval"]: None if band == "hf" and row.get("overlapped") else row[band]
                    for row in test["intervals"][name]
                }
                for test in tests
            ]
            if (found := compare_intervals(by_test))["intervals"]:
                compared.append({"set": name, "band": band} | found)
    return compared


def _agreement(tests: list[Row]) -> list[Row]:
    found = []
    for name in NAMES:
        for unit, key in (("bpm", f"{name}_hr_bpm"), ("W", f"{name}_load"), ("km/h", f"{name}_load")):
            referenced = [
                test for test in tests if test["reference"][key] is not None and unit in ("bpm", test["load_unit"])
            ]
            pairs = [
                (test["estimate"][key], test["reference"][key])
                for test in referenced
                if test["estimate"][key] is not None
            ]
            if len(pairs) > 1:
                estimates, references = map(list, zip(*pairs, strict=True))
                found.append(
                    {
                        "threshold": name,
                        "unit": unit,
                        "referenced": len(referenced),
                        "estimates": estimates,
                        "references": references,
                    }
                    | agreement(estimates, references)._asdict()
                )
    return found


def refit_benitez(tests: list[Row]) -> Row:
    table = [
        [
            test["bwt_load"],
            test["cft_load"],
            test["reference"]["vt1_load"],
            test["reference"]["vt2_load"],
            test["peak_load"],
        ]
        for test in tests
        if test["load_unit"] == "W"
    ]
    table = [row for row in table if None not in row]
    if len(table) < FEWEST_TO_REFIT:
        return {
            "model": None,
            "needs": f"Needs {FEWEST_TO_REFIT} bike tests with CFT and both reference loads; there are {len(table)}.",
        }
    loads = np.array(table, dtype=float)
    fits = {name: fit_line(loads[:, :2], loads[:, n]) for n, name in enumerate((*NAMES, "maximum"), start=2)}
    model = BenitezModel(
        vt1=fits["vt1"].line,
        vt2=fits["vt2"].line,
        maximum=fits["maximum"].line,
        bwt_range_w=(float(loads[:, 0].min()), float(loads[:, 0].max())),
        cft_range_w=(float(loads[:, 1].min()), float(loads[:, 1].max())),
        fitted_on=f"{len(table)} of this lab's tests",
    )
    errors = {
        name: {"leave_one_out_w": fit.leave_one_out, "mean_alone_w": fit.mean_alone} for name, fit in fits.items()
    }
    return {"model": asdict(model), "errors": errors, "needs": None}
