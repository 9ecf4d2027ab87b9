"""A template and its charts to one page that needs nothing else, with the figures beside it."""

import base64
import html
from collections.abc import Mapping, Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from forestpso.reports.render.data_table import DataTable
from forestpso.reports.render.style import Chart
from forestpso.reports.render.text_tables import number
from forestpso.results.folders import FIGURES
from forestpso.version import __version__


def _data_address(chart: Chart) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(chart.rendered("svg")).decode()


def _row_cells(table: DataTable) -> list[Markup]:
    """Each row's cells. A template would take a second to loop over those of 10,000 stands."""
    first, *others = table.columns
    columns = [[f"<th>{html.escape(text)}</th>" for text in first.texts]]
    for column in others:
        kind = "prose" if column.is_prose else "" if column.decimals is None else "number"
        tag = f'<td class="{kind}">' if kind else "<td>"
        columns.append([f"{tag}{html.escape(text)}</td>" for text in column.texts])
    return [Markup("".join(cells)) for cells in zip(*columns, strict=True)]


def figure_files(charts: Sequence[Chart]) -> dict[str, bytes]:
    return {
        f"{FIGURES}/{chart.name}.{kind}": chart.rendered(kind)
        for chart in charts
        for kind in ("png", "pdf")
    }


def page_text(template: str, facts: Mapping[str, Any], charts: Sequence[Chart], name: str) -> str:
    """`name` is that of the folder. Call it, like all that draws, within `house_style`."""
    environment = Environment(
        loader=PackageLoader("forestpso.reports.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "number": number,
        "data_address": _data_address,
        "row_cells": _row_cells,
    }
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template(template)
    return page.render(facts, charts=charts, name=name, version=__version__)
