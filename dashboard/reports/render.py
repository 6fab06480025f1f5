"""Filling a template. Whatever is not marked as markup is escaped."""

from typing import Any, TextIO

import jinja2
from markupsafe import Markup

from dashboard.charts.assets import ASSETS


def render(template: str, out: TextIO, **values: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dashboard.reports"), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.globals["asset"] = lambda name: Markup((ASSETS / name).read_text(encoding="utf-8"))
    # In a stylesheet, only an escape of every character keeps a name from being read as code.
    environment.filters["css_string"] = lambda text: Markup(
        '"' + "".join(f"\\{ord(letter):06x}" for letter in text) + '"'
    )
    out.write(environment.get_template(template).render(values))
