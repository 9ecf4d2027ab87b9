"""The yields table, and the curves that each stand follows."""

import numpy as np

from forestpso.base.errors import Findings, listing
from forestpso.config.data import Source
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Growth
from forestpso.model.yields import AGE_SPAN, Yields
from forestpso.readers.forest.age_classes import age_step_advice, ages_in_years, doubt_about_years
from forestpso.readers.forest.class_tables import read_harvest_ages, read_regrowth
from forestpso.readers.forest.land_base import read_years
from forestpso.readers.forest.stands import Stands
from forestpso.readers.forest.yield_table import read_amounts, read_yield_table
from forestpso.readers.tables.names import NameIndex, naturally_sorted
from forestpso.readers.tables.table import Table

PLAIN_REGIME = "none"
"""The regime of a curve table that has no regime column."""
ROUNDING = 0.005
"""A thinning may pass the standing volume by this share, as rounded tables do."""


def _unthinned(
    table: Table, classes: list[str], curves: list[tuple[int, str]], thins: Array
) -> Array:
    options: list[list[int]] = [[] for _ in classes]
    for curve in np.flatnonzero(~thins):
        options[curves[curve][0]].append(int(curve))
    if lacking := [name for name, found in zip(classes, options, strict=True) if not found]:
        table.findings.error(
            f"{table.name}: class {listing(lacking)} has no regime without thinnings, which "
            "gives the initial inventory and the regrowth"
        )
        return np.zeros(len(classes), int)
    chosen = [min(found, key=lambda c: curves[c][1].lower() != PLAIN_REGIME) for found in options]
    if unclear := [
        f"{name} (taking '{curves[curve][1]}')"
        for name, found, curve in zip(classes, options, chosen, strict=True)
        if len(found) > 1 and curves[curve][1].lower() != PLAIN_REGIME
    ]:
        table.findings.warn(
            f"{table.name}: several regimes without thinnings in class {listing(unclear)}; the one "
            f"called '{PLAIN_REGIME}', or else the first, gives the initial inventory and regrowth"
        )
    return np.array(chosen)


def _yields(table: Table, products: list[str], further: list[str]) -> Yields | None:
    class_names = table.groups("yield_class")
    regime_names = table.groups("regime") if "regime" in table else [PLAIN_REGIME] * len(table)
    kinds = (
        [k.lower() for k in table.names("kind")] if "kind" in table else ["standing"] * len(table)
    )
    table.flag(
        ~np.isin(kinds, ("standing", "thinning", "")),
        lambda row: f"kind '{kinds[row]}' is neither standing nor thinning",
    )
    age = ages_in_years(table)
    thinning = np.array(kinds) == "thinning"
    numbered: dict[tuple[str, str], int] = {}
    pairs = zip(class_names, regime_names, strict=True)
    groups = np.array([numbered.setdefault(pair, len(numbered)) for pair in pairs])
    amounts = read_amounts(table, products, further, groups)
    if not table.is_sound:
        return None
    table.flag_repeats(
        list(zip(class_names, regime_names, age.tolist(), kinds, strict=True)),
        lambda r: (
            f"{kinds[r]} row of class {class_names[r]}, regime {regime_names[r]}, age {age[r]:g}"
        ),
    )

    classes, regimes = naturally_sorted(class_names), naturally_sorted(regime_names)
    class_index, regime_index = NameIndex(classes), NameIndex(regimes)
    codes = np.array([class_index.find(name) for name in class_names]) * len(regimes)
    codes, curve = np.unique(
        codes + [regime_index.find(n) for n in regime_names], return_inverse=True
    )
    curves = [(int(code) // len(regimes), regimes[code % len(regimes)]) for code in codes]

    place = curve * AGE_SPAN + age
    origins = np.arange(len(curves)) * AGE_SPAN
    knots = np.unique(np.concatenate([origins, place, origins + AGE_SPAN - 1]))
    knot = np.searchsorted(knots, place)
    knot_curve, knot_age = (knots // AGE_SPAN).astype(int), knots % AGE_SPAN
    knot_age[knot] = age
    before, removed = np.zeros((2, len(knots), amounts.shape[1]))
    before[knot[~thinning]], removed[knot[thinning]] = amounts[~thinning], amounts[thinning]
    thins = np.isin(np.arange(len(knots)), knot[thinning])
    level = np.flatnonzero(knot_age == AGE_SPAN - 1)
    last = level - 1
    before[level] = np.maximum(before[last] - removed[last], np.minimum(before[last], 0))

    unmeasured = thinning & ~np.isin(knot, knot[~thinning])
    table.flag(
        unmeasured, lambda row: f"the thinning at age {age[row]:g} needs a standing row at that age"
    )
    standing = before[knot, : len(products)]
    room = standing + ROUNDING * standing.sum(axis=1, keepdims=True)
    table.flag(
        thinning & ~unmeasured & (amounts[:, : len(products)] > room).any(axis=1),
        lambda row: (
            f"the thinning at age {age[row]:g} removes more than is standing; a standing "
            "row gives the volume before the thinning"
        ),
    )
    unthinned = _unthinned(table, classes, curves, np.isin(np.arange(len(curves)), curve[thinning]))
    return Yields(
        classes=classes,
        columns=products + further,
        products=products,
        curve_class=codes // len(regimes),
        regime=[name for _, name in curves],
        unthinned=unthinned,
        last_age=knot_age[last],
        knot_curve=knot_curve,
        knot_age=knot_age,
        before=before,
        removed=removed,
        thins=thins,
    )


def find_curves(yields: Yields, classes: Array, regimes: list[str]) -> Array:
    """The curve of each class and regime, or -1."""
    indexes: dict[int, NameIndex] = {}
    curves = np.full(len(classes), -1)
    for row, (found, regime) in enumerate(zip(classes.tolist(), regimes, strict=True)):
        if found >= 0 and regime:
            first, stop = yields.first_curve[found : found + 2]
            if found not in indexes:
                indexes[found] = NameIndex(yields.regime[first:stop])
            if (at := indexes[found].find(regime)) >= 0:
                curves[row] = first + at
    return curves


def _warn_of_age_classes(table: Table, stands: Stands, config: Config) -> None:
    ages = table.numbers("age")
    oldest = 0 if stands.age is None else np.nan_to_num(stands.age).max()
    doubt = doubt_about_years(
        ages, table.grid.headings or [table.header[table.position["age"]]], oldest
    )
    counts = np.array_equal(np.unique(ages[ages > 0]), np.arange(ages.max()) + 1)
    if not doubt and counts and table.grid.headings and config.horizon.period_length > 1:
        doubt = "the ages 1, 2, ... are taken as years, not periods"
    if doubt:
        table.findings.warn(f"{table.name}: {doubt}; {age_step_advice(table.key)}")


def read_growth(
    source: Source, config: Config, stands: Stands | None, findings: Findings
) -> Growth | None:
    stand_classes = stands.forested.unchecked_names("yield_class") if stands else []
    listed, products, further = read_yield_table(source, config, stand_classes, findings)
    yields = _yields(listed, products, further)
    if stands is None or "yield_class" not in listed:
        return None
    classes = yields.classes if yields else naturally_sorted(listed.cells("yield_class"))
    table, index, cause = (
        stands.forested,
        NameIndex(classes),
        f"has no yields in {source.path.name}",
    )
    own_class = table.lookup("yield_class", index, cause)
    regrowth = table.lookup("regrowth_class", index, cause, table.cells("regrowth_class"))
    retained = table.lookup("retained_class", index, cause, table.cells("retained_class"))
    if yields is None:
        return None
    if source.age_step is None:
        _warn_of_age_classes(listed, stands, config)
    regimes = table.cells("regime")
    own_curve = find_curves(yields, own_class, regimes)
    table.flag(
        np.array([bool(name) for name in regimes]) & (own_class >= 0) & (own_curve < 0),
        lambda row: f"regime '{regimes[row]}' of class {yields.classes[own_class[row]]} {cause}",
    )
    thinned_to = np.nan_to_num(read_years(table, "thinned_to_age"))
    table.flag(
        (thinned_to > 0) & np.array([not name for name in regimes]),
        "thinned_to_age needs the stand's regime, whose thinnings up to that age have been made",
    )
    is_regrowth = table.flags("is_regrowth", False) | (read_years(table, "years_to_regrowth") > 0)
    any_class = own_class.min()
    return Growth(
        yields,
        stands.of_forest(own_class, any_class),
        stands.of_forest(own_curve, -1),
        stands.of_forest(regrowth, -1),
        stands.of_forest(np.where(thinned_to > 0, thinned_to, -1), -1),
        stands.of_forest(is_regrowth, False),
        stands.of_forest(np.where(retained >= 0, retained, own_class), any_class),
        read_regrowth(config, index, cause, findings),
        *read_harvest_ages(config, index, cause, findings),
    )
