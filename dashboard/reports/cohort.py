"""The report on many tests."""

from typing import Any, TextIO

from markupsafe import Markup

from dashboard.charts.agreement import bland_altman_svg
from dashboard.reports import tables
from dashboard.reports.render import render


def write_cohort_report(cohort: dict[str, Any], out: TextIO) -> None:
    plots = [
        Markup(
            bland_altman_svg(f"{group}: {one['threshold'].upper()}", one["unit"], one["estimates"], one["references"])
        )
        for group, found in cohort["groups"].items()
        for one in found["agreement"]
    ]
    athletes, *others = tables.cohort_tables(cohort)
    others = [table for table in others if table.rows]
    render("cohort.html", out, tests=len(athletes.rows), athletes=athletes, plots=plots, tables=others)
