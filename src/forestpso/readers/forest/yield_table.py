"""The columns and amounts of a yields table, in whichever shape it was kept."""

from functools import partial
from itertools import islice

import numpy as np

from forestpso.base.errors import Findings, each, listing
from forestpso.base.spelling import plain
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.forest import Array
from forestpso.model.rules import limited_columns
from forestpso.readers.forest.class_columns import by_class_columns
from forestpso.readers.formats.cells import is_error, is_missing
from forestpso.readers.formats.numbers import any_number, is_number
from forestpso.readers.tables.layout import Layout
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.table import Table
from forestpso.readers.tables.wide import Axis, read_long_or_wide

KEY = "data.yields"
_CURVE_COLUMNS = ("yield_class", "regime", "kind")
_AGE_WORDS = ("age", "a", "y", "yr", "yrs", "year", "years", "t")
_CLASS_WORDS = ("class", "ageclass", "ac", "p", "per", "period", "decade")
"""Headings such as `class_3` or `P3` are ages only where the years in each are given."""


def _without_unlisted(table: Table, amounts: list[str], is_wide: bool) -> Table:
    """Less the curves that have no value at all, and a wide table's ages that a curve skips."""
    columns = [table.cells(name) for name in amounts if name in table]
    blank = np.array([all(map(is_missing, row)) for row in zip(*columns, strict=True)])
    if not (is_wide or blank.any()) or blank.all():
        return table
    curves = list(zip(table.cells("yield_class"), table.cells("regime"), strict=True))
    age = table.numbers("age")
    thinning = np.array([kind.lower() == "thinning" for kind in table.cells("kind")])
    first: dict[tuple[str, str], float] = {}
    for row in np.flatnonzero(~blank):
        first[curves[row]] = min(age[row], first.get(curves[row], np.inf))
    kept = np.array([curve in first for curve in curves])
    if not table.is_sound:
        return table
    if empty := sorted({" ".join(curve).strip() for curve in curves if curve not in first}):
        table.findings.warn(f"{table.name}: {each('curve', empty)} has no values, so is left out")
    if is_wide:
        for row in np.flatnonzero(thinning):
            blank[row] = all(is_missing(c[row]) or any_number(c[row]) == 0 for c in columns)
        kept &= ~blank | (~thinning & (age < [first.get(curve, 0) for curve in curves]))
    return table.take(np.flatnonzero(kept).tolist())


def _holds_numbers(cells: list[str]) -> bool:
    """A slip in the first cell must not hide a column."""
    filled = (cell for cell in cells if not is_missing(cell) and not is_error(cell))
    are_numbers = list(map(is_number, islice(filled, 9)))
    return any(are_numbers[:1]) or 2 * sum(are_numbers) > len(are_numbers)


def read_yield_table(
    source: Source, config: Config, stand_classes: list[str], findings: Findings
) -> tuple[Table, list[str], list[str]]:
    """The table, its products, and the further columns that limits use."""
    products = sorted(config.economics.prices)
    limited = limited_columns(config)
    further = [name for name in limited if name not in products]
    renamed = [] if products else [n for n in source.columns if n not in ("regime", "kind")]
    required = ["yield_class", "age"]
    optional = dict.fromkeys(["regime", "kind", *products, *further, *renamed])
    layout = Layout(KEY, required, [name for name in optional if name not in required], ())
    quantity = (products or [name for name in renamed if name not in required] or ["volume"])[0]
    quantity = quantity if len(products) < 2 else "volume"
    if source.age_step:
        axis = Axis("age", _AGE_WORDS + _CLASS_WORDS, (), _CURVE_COLUMNS, quantity)
    else:
        axis = Axis("age", _AGE_WORDS, ("p", "per", "period"), _CURVE_COLUMNS, quantity)
    classes = NameIndex(sorted(set(stand_classes) - {""}))
    table, is_wide = read_long_or_wide(
        source,
        layout,
        axis,
        findings,
        lambda grid: by_class_columns(grid, source, layout, quantity, classes, findings),
    )

    numeric = [
        header
        for header, cells in table.unused_columns().items()
        if _holds_numbers(cells) and plain(header) != "unnamed:0"  # row numbers, from pandas
    ]
    for header, cells in table.unused_columns().items() if "kind" not in table else []:
        if {"standing", "thinning"} <= {cell.lower() for cell in cells}:
            findings.error(
                f"{table.name}: set {KEY}.columns.kind to '{header}', which holds the kinds"
            )
    if "age" in table and "yield_class" not in table and len(numeric) > 1:
        findings.error(
            f"{table.name}: if it has a column for each class, head each with the stands' "
            f"yield_class ({listing(list(classes.names), 5)}), and price one product"
        )
    if len(products) == 1 and products[0] not in table and [*map(plain, numeric)] == ["volume"]:
        table.position[products[0]] = table.header.index(numeric.pop())
    table.require(products, " for the price in economics.prices")
    for name in further:
        table.require([name], needed_by=limited[name])
    if not products:
        products = sorted({name for name in renamed if name not in required} or numeric)
        for name in set(products) & set(numeric):
            table.adopt(name)
        if len(products) > 1:
            findings.warn(
                f"{table.name}: without economics.prices, volume is taken as the sum of "
                f"{listing(products)}; to choose the products, give each a price"
            )
        if not products and len(further) == 1 and further[0] == config.objective.quantity:
            products = further  # it is the table's one amount
        elif further and table.is_sound:
            findings.warn(
                f"{table.name}: without economics.prices, {each('column', further)} is taken as a "
                "stock that is no part of the volume; if it is a product, give each product a price"
            )
        if not products:
            findings.error(
                f"{table.name}: no product column; name the products in economics.prices"
            )
    elif numeric and table.is_sound:
        findings.warn(
            f"{table.name}: {each('column', numeric)} has no price in economics.prices, so it is "
            "not a product; a price of 0 would count it as volume"
        )
    limits_volume = any(
        (limit.column or name) == "volume" for name, limit in config.constraints.limits.items()
    )
    if limits_volume and "volume" in map(plain, table.unused_headers):
        findings.error(
            f"{table.name}: in constraints.limits, volume is the sum of the products, "
            "not the column "
            f"of that name; to limit the column, call it something else in {KEY}.columns"
        )
    if "volume" in products and len(products) > 1:
        findings.error(f"{table.name}: 'volume' is the sum of all products, so it cannot be one")
    further = [name for name in further if name not in products]
    if table.is_sound:
        table = _without_unlisted(table, products + further, is_wide)
    return table, products, further


def read_amounts(table: Table, products: list[str], further: list[str], curve: Array) -> Array:
    """A row for each of the table's. A blank is 0 until a curve's first value of that column."""
    names = products + further
    amounts = np.array(
        [table.numbers(n, blank=np.inf, least=0 if n in products else -np.inf) for n in names]
    ).reshape(len(names), len(table))
    blank = np.isinf(amounts)
    if not blank.any() or not table.is_sound:
        return np.where(blank, 0, amounts).T
    age = table.numbers("age")
    thinning = np.array([kind.lower() == "thinning" for kind in table.cells("kind")])
    has_wood = ~blank[: len(products)].all(axis=0)
    is_listed = np.isin(curve, curve[has_wood & ~thinning])

    def lacking(name: str, row: int) -> str:
        return f"{name} has no value at age {age[row]:g}; fill it, with 0 if there is none"

    for name, values, empty in zip(names, amounts, blank, strict=True):
        first = np.full(curve.max() + 1, np.inf)
        grown = ~empty & ~thinning & (values != 0)
        np.minimum.at(first, curve[grown], age[grown])
        # A curve may lack a product altogether, but a stock that is never given is a slip.
        is_given = is_listed if name in products else np.isin(curve, curve[~empty])
        is_young = ~thinning & (age < first[curve]) & is_given
        table.flag(
            empty & ~is_young & ~(thinning & has_wood),
            partial(lacking, name),
        )
        if (empty & is_young).any():
            lines = sorted({table.grid.lines[row] for row in np.flatnonzero(empty & is_young)})
            table.findings.warn(
                f"{table.name}, row {listing(lines, 5)}: {name} is blank before its curve's "
                "first value, and taken as 0"
            )
    return np.where(blank, 0, amounts).T
