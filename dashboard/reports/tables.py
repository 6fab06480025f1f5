"""Results as titled tables of text, for the reports and the terminal."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from stream.fields import clock_text, load_text
from stream.wording import UNKNOWN

Row = dict[str, Any]
BAILON_SETS = {
    "whole": "the whole exercise",
    "intensity": "intensity",
    "load": "share of the load's range",
    "vo2": "share of the VO2 range",
}


class Table(NamedTuple):
    title: str
    note: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def for_bike(table: Table) -> Table:
    def reworded(text: str) -> str:
        return text.replace("footfalls", "pedal strokes").replace("Stride", "Pedal").replace("stride", "pedal")

    rows = [list(map(reworded, row)) for row in table.rows]
    return Table(table.title, reworded(table.note), list(map(reworded, table.header)), rows)


def number(value: float | None, form: str = ".0f", scale: float = 1) -> str:
    return UNKNOWN if value is None else format(value * scale, form)


def p_text(value: float | None) -> str:
    return "p < 0.001" if value is not None and value < 0.001 else f"p = {number(value, '.3f')}"


def percent(value: float | None) -> str:
    return number(value, scale=100)


def _power(value: float | None) -> str:
    return number(value, ".0f" if (value or 0) >= 10 else ".1f")


def bailon_tables(bailon: Row) -> list[Table]:
    header = ("Interval", "Seconds", "LF", "HF", "Stride", "Breathing known", "")
    note = "Percent of all power. Where breathing is not known, HF is a band at its likeliest rate."
    return [
        Table(
            f"Bailón: by {title}" if key != "whole" else "Bailón: normalised power",
            bailon[key]["needs"] or (note if key == "whole" else ""),
            header,
            [
                [
                    row["interval"],
                    str(row["seconds"]),
                    *(percent(row[k]) for k in ("lf", "hf", "stride", "breathing_known")),
                    "⚠ footfalls in HF" if row["overlapped"] else "",
                ]
                for row in bailon[key]["intervals"]
            ],
        )
        for key, title in BAILON_SETS.items()
    ]


def hernando_tables(hernando: Row) -> list[Table]:
    def rows(*keys: str) -> list[list[str]]:
        return [
            [row["interval"], *(percent(row[key]) for key in keys)]
            for row in hernando["intervals"]
            if row[keys[0]] is not None
        ]

    overlap = hernando["overlap_needs"] or (
        f"Duration: a stride band overlapped breathing for {percent(hernando['overlap_duration'])} % of the time. "
        f"Severity: {number(hernando['overlap_severity'], '.2f')}. "
        "Below, HF inside overlaps in percent, before and after correction."
    )
    return [
        Table(
            "Hernando: by share of the VO2 range",
            hernando["needs"] or "Powers are percent of LF, corrected HF and corrected coupling together.",
            ("Interval", "bpm", "Breaths a minute", "VO2 (l/min)", "LF", "HF", "Coupling"),
            [
                [
                    row["interval"],
                    number(row["hr_bpm"]),
                    number(row["breathing_hz"], scale=60),
                    number(row["vo2_l_min"], ".2f"),
                    *(percent(row[key]) for key in ("lf", "hf", "coupling")),
                ]
                for row in hernando["intervals"]
            ],
        ),
        Table(
            "Hernando: what each step of the method changes",
            "HF as a percent of LF and HF.",
            ("Interval", "S0: fixed band", "S1: follows breathing", "S2: mean rate removed", "S3: overlap corrected"),
            rows("s0", "s1", "s2", "s3"),
        ),
        Table(
            "Hernando: overlaps",
            overlap,
            ("Interval", "Of LF and HF", "Corrected", "Of all bands", "Corrected"),
            rows("hf_n1", "hf_n1_corrected", "hf_n2", "hf_n2_corrected"),
        ),
    ]


def stage_table(stages: list[Row], unit: str | None) -> Table:
    def both(stage: Row, key: str) -> str:
        return (
            UNKNOWN if stage["fft"][key] is None else " / ".join(_power(stage[method][key]) for method in ("fft", "ar"))
        )

    return Table(
        "Mendonca: FFT / AR for each stage",
        "The last three minutes of each stage, in ms², footfalls included. The two methods are not interchangeable. "
        "LF needs about two minutes, and VLF three.",
        ("Stage", "Load", "VLF", "LF", "HF", "LF (n.u.)", "LF/HF", "AR centres (Hz)"),
        [
            [
                f"{clock_text(stage['start_t'])}–{clock_text(stage['end_t'])}",
                load_text(stage["load"], unit) or UNKNOWN,
                *(both(stage, key) for key in ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_nu", "lf_hf")),
                " ".join(
                    f"{hz:.2f}"
                    for _, hz in sorted(
                        sorted((-c["power_ms2"], c["centre_hz"]) for c in stage["ar"]["components"])[:3],
                        key=lambda pair: pair[1],
                    )
                ),
            ]
            for stage in stages
            if stage["fft"]["hf_ms2"] is not None
        ],
    )


def accelerometer_table(found: Row) -> Table:
    note = found["needs"] or (
        f"The lateral band holds {number(found['lateral_over_vertical_2'], '.2f')} times the power of the "
        "vertical second harmonic "
        f"(Wilcoxon {p_text(found['wilcoxon_p'])}, over {found['pairs']} half-minutes). "
        "Seconds in which a band overlaps breathing are left out."
    )
    rows = [
        [
            band["axis"].capitalize(),
            str(band["harmonic"]),
            number(band["peak_hz"], ".2f"),
            number(band["folded_hz"], ".2f"),
            number(band["power"], ".1e"),
            percent(band["share"]),
        ]
        for band in found["bands"]
    ]
    return Table(
        "Body movement, axis by axis",
        note,
        ("Axis", "Harmonic", "Rhythm (Hz)", "Folds to (Hz)", "Power", "Percent of all"),
        rows,
    )


def athletes_table(tests: list[Row]) -> Table:
    def threshold(test: Row, name: str) -> str:
        if not (found := test["thresholds"][name]):
            return UNKNOWN
        load = load_text(found["flat_speed_kmh"] or found["load"], test["load_unit"])
        return ", ".join(
            filter(None, (f"{found['hr_bpm']:.0f} bpm ({found['hr_low_bpm']:.0f} to {found['hr_high_bpm']:.0f})", load))
        )

    rows = [
        [
            test["athlete"] or " ".join(filter(None, (PurePath(test["recording"]).name, test["id"]))),
            (test["group"] + " (simulated)" * test["simulated"]).strip(),
            number(test["reference"]["age"]),
            threshold(test, "vt1"),
            threshold(test, "vt2"),
            number(test["thresholds"]["peak_hr_bpm"]),
        ]
        for test in tests
        if "error" not in test
    ]
    note = "Estimates from heart rate. A range holds the true value about four times in five. Speeds are level ones."
    return Table("Athletes", note, ("Athlete", "Group", "Age", "VT1", "VT2", "Peak bpm"), rows)


def cohort_tables(cohort: Row) -> list[Table]:
    tables = [athletes_table(cohort["tests"])]
    for group, found in cohort["groups"].items():
        for one in found["intervals"] if found["tests"] > 1 else ():
            pairs = "; ".join(
                f"{pair['between']}: {p_text(pair['p'])}" for pair in one["wilcoxon"] if pair["p"] is not None
            )
            note = f"Friedman {p_text(one['friedman_p'])}. " if one["friedman_p"] is not None else ""
            rows = [
                [row["interval"], str(row["tests"]), f"{percent(row['median'])} ± {percent(row['mad'])}"]
                for row in one["intervals"]
            ]
            band = one["band"].upper() if one["band"] in ("lf", "hf") else one["band"]
            tables.append(
                Table(
                    f"{group}: {one['set'].replace('vo2', 'VO2')}, {band}",
                    note + (pairs and f"Wilcoxon p, uncorrected: {pairs}."),
                    ("Interval", "Tests", "Median ± MAD (%)"),
                    rows,
                )
            )
        rows = [
            [
                f"{one['threshold'].upper()} ({one['unit']})",
                f"{len(one['estimates'])} of {one['referenced']}",
                *(f"{one[key]:.1f}" for key in ("bias", "low", "high", "mean_absolute_error")),
            ]
            for one in found["agreement"]
        ]
        note = "" if rows else "Needs two tests that have both an estimate and a reference, in the same unit."
        tables.append(
            Table(
                f"{group}: against the references",
                note,
                ("", "Found", "Bias", "Lower limit", "Upper limit", "Mean error"),
                rows,
            )
        )
    refit = cohort["benitez"]
    rows = [
        [
            name.upper(),
            "{:.1f} {:+.3f} BWT {:+.3f} CFT".format(*refit["model"][name]),
            f"{error['leave_one_out_w']:.1f}",
            f"{error['mean_alone_w']:.1f}",
        ]
        for name, error in refit.get("errors", {}).items()
    ]
    note = (
        refit["needs"]
        or "Mean errors in W, leave-one-out. The formula is worth having only where it beats the plain mean."
    )
    tables.append(
        Table("Benítez's regression, refitted", note, ("", "Formula (W)", "Its error", "The mean's error"), rows)
    )
    failed = [[test["recording"], test["error"]] for test in cohort["tests"] if "error" in test]
    untold = [[test["recording"], test["reason"]] for test in cohort["tests"] if test.get("reason")]
    tables += [Table("Thresholds not found", "", ("Recording", "Why"), untold)] * bool(untold)
    return tables + [Table("Left out", "", ("Recording", "Why"), failed)] * bool(failed)
