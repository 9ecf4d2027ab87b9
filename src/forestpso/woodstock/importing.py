"""One import from end to end: a model to the texts of a config and its tables."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from forestpso.base import limits
from forestpso.base.errors import InputError, counted
from forestpso.model.forest import Array
from forestpso.woodstock import tables
from forestpso.woodstock.faults import Fault, Remarks
from forestpso.woodstock.options import Options
from forestpso.woodstock.reading.landscape import Type
from forestpso.woodstock.reading.model import Model, read_model
from forestpso.woodstock.settings import config_of
from forestpso.woodstock.translating.constraints import state_constraints
from forestpso.woodstock.translating.curves import Curves
from forestpso.woodstock.translating.estate import Stand, build_estate, warn_of_young_ages
from forestpso.woodstock.translating.harvests import doubtful_harvests, named_actions
from forestpso.woodstock.translating.objective import state_objective
from forestpso.woodstock.translating.polygons import Polygons, read_polygons
from forestpso.woodstock.translating.quantities import Quantities
from forestpso.woodstock.translating.replay import replay
from forestpso.woodstock.translating.rows import Rows
from forestpso.woodstock.translating.statement import Statement
from forestpso.woodstock.translating.timescale import timescale_of
from forestpso.woodstock.translating.treatments import Treatments
from forestpso.woodstock.translating.volume import volume_of
from forestpso.woodstock.translating.windows import state_closures

LIKELY_OLDEST_YEARS = 1_000


@dataclass(frozen=True)
class Imported:
    files: dict[str, str]
    inputs: list[Path]
    facts: dict[str, Any]
    warnings: list[str]
    omissions: list[str]


def _stands(
    model: Model, options: Options, remarks: Remarks
) -> tuple[list[Stand], Polygons | None]:
    if options.layer:
        units = options.ages_in_years, options.period_length, options.area_unit
        return read_polygons(options.layer, model, *units, remarks)
    if len(model.records) > limits.STANDS:
        raise InputError(f"{model.records[0].line.file}: more than {limits.STANDS:,} records")
    return [Stand(str(at), r.type, r.age, r.area) for at, r in enumerate(model.records, 1)], None


def _volume(rows: Rows, stands: list[Stand], remarks: Remarks) -> Statement:
    treatments, starting = rows.treatments, {stand.type for stand in stands}
    seen = {kind for kind, ages in rows.estate.ages_within(rows.time.periods + 1) if len(ages)}

    def stock(kind: Type) -> Array:
        try:
            return treatments.stock(kind)[:, None]
        except Fault as fault:
            if kind in starting:
                raise
            if kind in seen:
                remarks.omit(fault, "the regrowth has no volume")
            return np.zeros((rows.time.top + 1, 1))

    volume = (rows.standing(stock) + rows.thinned(lambda one: treatments.removal(one)[:, None]))[
        :, 0
    ]
    curve = treatments.model.yields[treatments.volume.name].entries[0][1]
    if not np.isfinite(volume).all():
        raise Fault(curve.line, f"the volume '{curve.name}' is too large")
    if ((volume < 0) & rows.is_seen).any():
        cause = f"the volume '{curve.name}' is negative for some types and ages"
        remarks.omit(Fault(curve.line, cause), "it is 0 there")
    return Statement({"volume": np.maximum(volume, 0)})


def _warn_of_slips(rows: Rows, stands: list[Stand], options: Options, remarks: Remarks) -> None:
    time = rows.time
    oldest = max(stand.age for stand in stands) * time.years
    if time.years > 1 and oldest > LIKELY_OLDEST_YEARS:
        remarks.warn(
            f"the oldest area is {oldest:,} years old; if the ages are years, not periods, add "
            "--age-unit years, or for a layer alone --layer-age-unit years"
        )
    row = rows.treatments.curves.longest_row
    if row and options.ages_in_years and not options.curve_step:
        remarks.warn(
            row.line.says(
                f"rows of yields are read as one value for every {counted(time.step, 'year')}, "
                f"the --period-length, so this one ends at {max(row.points) * time.step:,} years; "
                "with any other step trees grow too fast or too slowly, so give --curve-step YEARS"
            )
        )
    if not rows.is_due.any():
        remarks.warn("no action can be applied to any stand within the horizon")


def _translate(model: Model, options: Options, remarks: Remarks) -> Imported:
    stands, polygons = _stands(model, options, remarks)
    oldest = max(stand.age for stand in stands)
    time = timescale_of(model, oldest, options)
    without = named_actions(model, "--without", options.without)
    volume = volume_of(model, options.volume, named_actions(model, "--harvest", options.harvests))
    volume = replace(volume, doubtful=volume.doubtful - without)
    horizon = tuple(range(1, model.periods + 1))
    model.optimization.exclude(without, horizon)
    model.optimization.exclude(doubtful_harvests(model, time, volume, stands, remarks), horizon)
    treatments = Treatments(Curves(model, time, remarks), volume, remarks)
    estate = build_estate(treatments, stands, remarks)
    rows = Rows(estate)
    statement = _volume(rows, stands, remarks)
    quantities = Quantities(rows, stands, statement)
    state_constraints(state_objective(quantities, remarks), quantities, remarks)
    state_closures(rows, statement)
    warn_of_young_ages(estate, remarks)
    _warn_of_slips(rows, stands, options, remarks)

    files = {}
    if model.schedule is not None:
        plan = replay(estate, stands, model.schedule, options.layer is None, remarks)
        stands, files["plan.csv"] = (
            [stand for stand, _ in plan],
            tables.plan_table(estate, plan, polygons),
        )
    if remarks.omissions and not options.skip_unsupported:
        raise InputError()
    omissions = [f"{cause}; {instead}" for cause, instead in remarks.omissions.items()]
    files |= {
        "stands.csv": tables.stands_table(estate, stands, polygons),
        "yields.csv": tables.yields_table(rows, statement),
        "classes.csv": tables.classes_table(estate),
        "regrowth.csv": tables.regrowth_table(estate, statement),
        tables.ACTIONS_FILE: tables.actions_table(rows),
        "config.yaml": config_of(rows, statement, options, omissions),
    }
    stock = {kind: np.maximum(treatments.stock(kind), 0) for kind in quantities.types}
    facts = {
        "records": len(model.records),
        "types": len(quantities.types),
        "stands": len(polygons.names if polygons else stands),
        "area": sum(polygons.area if polygons else (stand.area for stand in stands)),
        "initial_inventory": float(sum(one.area * stock[one.type][one.age] for one in stands)),
        "volume": treatments.volume.name,
        "periods": model.periods,
    }
    if not np.isfinite([facts["area"], facts["initial_inventory"]]).all():
        raise InputError(f"{model.records[0].line.file}: the areas or their volumes are too large")
    return Imported(files, model.files, facts, remarks.warnings, omissions)


def import_woodstock(path: Path, options: Options) -> Imported:
    """Raises one InputError with everything that is wrong or cannot be stated."""
    remarks = Remarks()
    with remarks.collecting(), np.errstate(all="ignore"):
        model = read_model(path, options.periods, options.schedule, remarks)
        remarks.raise_errors()
        return _translate(model, options, remarks)
    if options.skip_unsupported or not remarks.omissions:
        raise InputError(*remarks.errors)
    count = counted(len(remarks.omissions), "thing")
    advice = f"{count} in the model cannot be imported; --skip-unsupported goes on without"
    raise InputError(*remarks.errors, *remarks.omissions, advice)
