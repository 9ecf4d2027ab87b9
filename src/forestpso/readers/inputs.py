"""All the files of a config to one Forest, or to a list of everything that is wrong."""

from dataclasses import replace

import numpy as np

from forestpso.base.errors import Findings, each, no_effect
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Forest, Growth, Prescriptions
from forestpso.model.retention import initial_inventory
from forestpso.model.rules import (
    ENDING_INVENTORY,
    FIXED,
    INITIAL_OPENINGS,
    MINIMUM_AGE,
    limited_columns,
    quantities,
)
from forestpso.model.terms import TERMS
from forestpso.readers.adjacency import read_adjacency
from forestpso.readers.forest.adjusted import adjusted, adjusted_retention, warn_of_older_retention
from forestpso.readers.forest.ages import require_ages
from forestpso.readers.forest.land_base import read_retention, read_years
from forestpso.readers.forest.prescriptions import read_prescriptions
from forestpso.readers.forest.stands import Stands, read_stands, read_window
from forestpso.readers.forest.yields import read_growth
from forestpso.readers.forest.zones import read_zones
from forestpso.readers.formats.layer_files import is_layer
from forestpso.readers.geometry.contiguity import neighbour_pairs, warn_of_isolated
from forestpso.readers.plans.reading import read_decisions, read_plan


def _has_map(config: Config) -> bool:
    data = config.data
    return bool(data.adjacency or data.geometry or is_layer(data.stands))


def _check_prescription_rules(config: Config, stands: Stands, findings: Findings) -> None:
    constraints, table = config.constraints, stands.table
    if constraints.ending_inventory is not None:
        table.require(["initial_inventory"], needed_by=ENDING_INVENTORY)
    if constraints.minimum_harvest_age is not None:
        require_ages(table, f", which {MINIMUM_AGE} needs")
    if constraints.initial_openings and "open_years" not in table:
        require_ages(table, f", which {INITIAL_OPENINGS} needs")
    for (output, _), key in quantities(config).items():
        if output.ages:
            require_ages(table, f", which {key} needs")
        if output.measure is not None:
            findings.error(
                f"{key}.measure: with prescriptions a column is taken as it is; "
                "remove measure, and give the quantity a column of its own"
            )
    if "cost_per_volume" in table:
        findings.warn(f"{table.name}: cost_per_volume is not used; values come from the npv column")
    for name in filter(table.__contains__, ("retained_class", "thinned_to_age", "is_regrowth")):
        findings.warn(f"{table.name}: {name} is not used, since it needs yields")


def _require_known_retention(forest: Forest, config: Config, findings: Findings) -> None:
    """A prescription's cuts and money can be scaled. What retained land holds cannot be known."""
    keys = [*limited_columns(config).values()]
    keys += [ENDING_INVENTORY] * (config.constraints.ending_inventory is not None)
    names = forest.names(np.flatnonzero(forest.retention))
    where = config.data.stands.path if config.adjustments.land_base == 1 else "adjust.land_base"
    for key in keys if names and config.data.prescriptions else []:
        findings.error(
            f"{where}: {each('stand', names)} "
            f"retains land, but prescriptions do not say what that land adds to {key}; put the "
            "retention into the prescriptions' own amounts, or give yields"
        )


def _warn_of_idle_contiguity(config: Config, findings: Findings) -> None:
    rule = config.data.contiguity
    given = list(rule.model_dump(exclude_defaults=True))
    if not _has_map(config):
        idle, reason = given, "the stands have no polygons"
    else:
        is_covered = rule.corners and rule.distance is not None and rule.distance >= rule.tolerance
        idle, reason = ["corners"] * is_covered, "the distance counts corners already"
    for key in idle:
        findings.warn(no_effect(f"data.contiguity.{key}", reason))


def _pairs(config: Config, stands: Stands, findings: Findings) -> Array:
    data, geometry = config.data, stands.geometry
    if data.adjacency and stands.index:
        return read_adjacency(data.adjacency, stands.index, data.contiguity, findings)
    _warn_of_idle_contiguity(config, findings)
    if geometry is None or findings.errors:
        return np.zeros((0, 2), np.int64)
    pairs = neighbour_pairs(geometry, data.contiguity)
    warn_of_isolated(stands.names, geometry, pairs, data.contiguity, findings)
    return pairs


def _management(
    config: Config, stands: Stands | None, findings: Findings
) -> Growth | Prescriptions | None:
    data = config.data
    if data.yields:
        return read_growth(data.yields, config, stands, findings)
    if data.prescriptions and stands and stands.index:
        _check_prescription_rules(config, stands, findings)
        mapped = _has_map(config)
        return read_prescriptions(data.prescriptions, config, stands.index, mapped, findings)
    return None


def _initial_inventory(stands: Stands, forest: Forest, config: Config) -> Array | None:
    if isinstance(growth := forest.management, Growth):
        return initial_inventory(forest, growth)
    if "initial_inventory" not in stands.table:
        return None
    stated = stands.table.numbers("initial_inventory", least=0)[stands.rows]
    return stated * config.adjustments.yields


def _regrowth_wait(stands: Stands) -> Array:
    wait = stands.of_forest(np.nan_to_num(read_years(stands.forested, "years_to_regrowth")), 0)
    if stands.age is not None:
        stands.table.flag(
            np.isin(np.arange(len(stands.table)), stands.rows[(wait > 0) & (stands.age > 0)]),
            "years_to_regrowth is for land that is bare, so its age must be 0",
        )
    return wait


def read_forest(config: Config) -> tuple[Forest, list[str]]:
    """The forest, and any warnings."""
    findings, data = Findings(), config.data
    stands = management = pairs = None
    with findings.collecting():
        stands = read_stands(config, findings)
    with findings.collecting():
        pairs = _pairs(config, stands, findings) if stands else None
    with findings.collecting():
        management = _management(config, stands, findings)
    with findings.collecting():
        if stands:
            zones = read_zones(config, stands, findings)
            window = read_window(stands, config.horizon.periods)
            forested, haul = stands.forested, np.zeros(len(stands.rows))
            retention = adjusted_retention(read_retention(forested), config.adjustments)
            retention = stands.of_forest(retention, 0)
            retained_age = stands.of_forest(read_years(forested, "retained_age"), np.nan)
            open_years = stands.of_forest(read_years(forested, "open_years"), np.nan)
            wait = _regrowth_wait(stands)
            if data.yields:
                haul = stands.table.numbers("cost_per_volume", blank=0.0)[stands.rows]
    for term in TERMS.values():
        term.check(config, _has_map(config), findings)
    findings.raise_errors()
    assert stands is not None and management is not None and pairs is not None

    management = adjusted(management, config.adjustments, findings)
    forest = Forest(
        stands=stands.names,
        area=stands.area,
        age=stands.age,
        harvestable=stands.harvestable & (retention < 1),
        is_forest=stands.forested_row >= 0,
        retention=retention,
        retained_age=retained_age,
        regrowth_wait=wait,
        open_years=open_years,
        initial_inventory=None,
        pairs=pairs,
        management=management,
        cost_per_volume=haul,
        zones=zones,
        geometry=stands.geometry,
        window=window,
        name_column=stands.table.header[at[0]]
        if len(at := stands.table.positions("stand")) == 1
        else None,
    )
    forest = replace(forest, initial_inventory=_initial_inventory(stands, forest, config))
    _require_known_retention(forest, config, findings)
    warn_of_older_retention(forest, config.adjustments, findings)
    if data.fixed:
        forest = replace(forest, fixed=read_decisions(data.fixed, FIXED, forest, config, findings))
    findings.raise_errors()
    if config.start and config.constraints.maximum_changes is not None:
        start, warnings = read_plan(config.start, "start", forest, config)
        return replace(forest, start=start), findings.warnings + warnings
    return forest, findings.warnings
