"""The project that `advance` writes. It names no file outside its folder, but a scenario's own."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

from forestpso.base.errors import Findings, InputError, listing
from forestpso.base.files import csv_text, refuse_to_overwrite
from forestpso.base.output_folder import Content
from forestpso.config.data import Source
from forestpso.config.loading import ConfigFile
from forestpso.config.scenarios import changes_between
from forestpso.config.schema import Config
from forestpso.config.yaml_text import yaml_text
from forestpso.experiments.solved import read_solved
from forestpso.model.forest import ANY, NO_HARVEST, NO_ROTATION, Decisions, Forest, Growth
from forestpso.planning.advancing.advancing import Advanced
from forestpso.planning.advancing.prescribed import remaining
from forestpso.planning.case import Case, open_case
from forestpso.planning.columns import Columns, decision_columns, decisions_hash
from forestpso.readers.forest.prescriptions import read_whole_prescriptions
from forestpso.readers.plans.reading import read_plan
from forestpso.readers.tables.layout import GIVEN_PLAN
from forestpso.readers.tables.names import NameIndex
from forestpso.results.advanced_stands import stands_file
from forestpso.results.folders import PROJECT, START, claimed
from forestpso.results.pending_edits import pending_edits

CONFIG = "config.yaml"
_COPIED = ("yields", "classes", "regrowth", "adjacency", "geometry")


def open_result(folder: Path) -> tuple[Case, Decisions, list[str]]:
    """A solve's case and plan, with a warning of anything that has changed since."""
    summary = read_solved(folder).summary
    if summary["objective"] is None:
        raise InputError(f"{folder}: this result holds no plan")
    file = ConfigFile(folder / CONFIG)
    case = open_case(file, file.without_an_absent_method())
    plan, warnings = read_plan(
        Source(path=folder / "plan.csv"), GIVEN_PLAN, case.forest, case.config
    )
    saved = summary["input_hashes"]
    if changed := [key for key, own in case.input_hashes.items() if saved.get(key, own) != own]:
        warnings.append(
            f"{listing(changed)} has changed since the solve, and is taken as it is now"
        )
    if decisions_hash(decision_columns(case.forest, case.config, plan)) != summary["plan_hash"]:
        warnings.append(f"{folder / 'plan.csv'} was edited, and is taken as it is now")
    return case, plan, warnings + pending_edits(folder)


def _fixed_columns(forest: Forest, config: Config, fixed: Decisions) -> Columns:
    if not isinstance(growth := forest.management, Growth):
        return decision_columns(forest, config, fixed)
    yields, columns = growth.yields, dict[str, list[Any]](stand=forest.names(fixed.stand))

    def names(curve: int) -> tuple[str, str]:
        if curve >= 0:
            return yields.classes[yields.curve_class[curve]], yields.regime[curve]
        if curve == NO_ROTATION:
            return "", ""
        return "any" if curve == ANY else yields.classes[ANY - 1 - curve], "any"

    for number, (curves, periods) in enumerate(zip(fixed.option.T, fixed.period.T, strict=True)):
        suffix = f"_{number + 1}" if number else ""
        classes, regimes = map(list, zip(*map(names, curves.tolist()), strict=True))
        columns |= {f"yield_class{suffix}": classes} if number else {}
        columns[f"regime{suffix}"] = regimes
        words = {ANY: "any", NO_HARVEST: None}
        columns[f"harvest_period{suffix}"] = [words.get(one, one) for one in periods.tolist()]
    return columns


def _prescription_columns(advanced: Advanced, source: Source) -> Columns:
    """Before `adjust`, and with the columns that no rule reads."""
    config, forest = advanced.before.config, advanced.forest
    stated, others = read_whole_prescriptions(source, config, NameIndex(forest.stands), Findings())
    table, rows = remaining(stated, advanced.history, config, advanced.step)
    columns: Columns = {
        "stand": forest.names(table.stand[table.owner]),
        "prescription": [table.names[option] for option in table.owner.tolist()],
        "period": [period or None for period in table.period.tolist()],
    }
    for name, values in table.columns.items():
        columns[name] = [int(one) if one.is_integer() else one for one in values.tolist()]
    return columns | {
        header: [cells[row] if row >= 0 else "" for row in rows.tolist()]
        for header, cells in others.items()
        if header not in columns
    }


def _copy(source: Source, key: str, files: dict[str, Content]) -> dict[str, Any]:
    """Under its own name, which may say its format; in a folder if that name is taken."""
    taken = {name.casefold().partition("/")[0] for name in (*files, *PROJECT.files)}
    parts = [*[source.path] * source.path.is_file(), *source.companions()]
    names = {path: path.relative_to(source.path.parent).as_posix() for path in parts}
    folder = f"{key}/" * any(name.casefold().partition("/")[0] in taken for name in names.values())
    files |= {folder + name: partial(_copy_file, path) for path, name in names.items()}
    return source.model_dump(exclude_defaults=True) | {"path": folder + source.path.name}


def _copy_file(source: Path, target: Path) -> None:
    shutil.copyfile(source, target)


def _mapping(config: Config, frozen: dict[str, str]) -> dict[str, Any]:
    """Without the defaults that a result's config spells out."""
    whole, short = config.as_mapping(), config.model_dump(mode="json", exclude_defaults=True)
    for section, key in (
        ("constraints", "green_up"),
        ("pso", "generations"),
    ):  # given is not default
        if key in whole[section] and (section != "pso" or config.evaluations):
            short.setdefault(section, {})[key] = whole[section][key]
    for limit in short.get("constraints", {}).get("limits", {}).values():
        limit |= {"by": frozen[limit["by"]]} if limit.get("by") in frozen else {}
        if "where" in limit:
            limit["where"] = {frozen.get(name, name): one for name, one in limit["where"].items()}
    short |= {"units": whole["units"], "start": None}
    if config.constraints.maximum_changes is not None:
        short["start"] = START
    return {key: short[key] for key in [*whole, "start"] if short.get(key) not in (None, {})}


def project_files(advanced: Advanced) -> dict[str, Content]:
    forest, config, before = advanced.forest, advanced.config, advanced.before
    stands = stands_file(forest, before.config, [config, *advanced.scenarios.values()])
    start = decision_columns(forest, config, advanced.history.rest_of_plan)
    files: dict[str, Content] = {stands.name: stands.content, START: csv_text(start)}
    data: dict[str, Any] = {"stands": stands.name}
    if config.data.prescriptions:
        data["prescriptions"] = "prescriptions.csv"
        files["prescriptions.csv"] = csv_text(
            _prescription_columns(advanced, config.data.prescriptions)
        )
    if forest.fixed is not None:
        data["fixed"] = "fixed.csv"
        files["fixed.csv"] = csv_text(_fixed_columns(forest, config, forest.fixed))
    for key in _COPIED:
        if (source := getattr(config.data, key)) and (
            key != "geometry" or stands.name.endswith(".csv")
        ):
            data[key] = copied["path"] if len(copied := _copy(source, key, files)) == 1 else copied

    mapping = _mapping(config, stands.frozen)
    scenarios = {
        name: changes_between(mapping, _mapping(own, stands.frozen))
        for name, own in advanced.scenarios.items()
    }
    mapping["data"] = data | {k: v for k, v in mapping["data"].items() if k == "contiguity"}
    if before.file and before.overrides:  # the method is a plug-in that is not loaded
        stated = before.file.document.value
        mapping |= {key: stated[key] for key in ("method", stated["method"]) if key in stated}
    mapping |= {"scenarios": scenarios} if scenarios else {}
    return files | {CONFIG: yaml_text(mapping, compact=True)}


def write_project(advanced: Advanced, path: Path, inputs: list[Path]) -> list[str]:
    """Returns a note on each file that was kept under another name."""
    files = project_files(advanced)
    refuse_to_overwrite([path / name for name in files], inputs)
    with claimed(path, PROJECT, inputs) as folder:
        if (path / CONFIG).exists() and not folder.is_listed:
            raise InputError(f"{path}: it holds another project's {CONFIG}; write elsewhere")
        return folder.write_with_fallback(files)
