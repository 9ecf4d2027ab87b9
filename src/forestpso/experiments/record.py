"""An experiment as far as it has got, read back from its store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import Any

from forestpso.config.schema import Config
from forestpso.experiments.design import StoredSetting
from forestpso.experiments.labels import NAME
from forestpso.experiments.store import ERROR, STORE_FORMAT, Run, Store
from forestpso.experiments.undecided import Searched, undecided_warnings

STATISTICS = ("maximum", "minimum", "average", "standard_deviation")


def four_statistics(values: Sequence[float]) -> dict[str, float | None]:
    """The paper's four; the standard deviation is that of a sample."""
    if not values:
        return dict.fromkeys(STATISTICS)
    spread = stdev(values) if len(values) > 1 else None
    return dict(zip(STATISTICS, (max(values), min(values), fmean(values), spread), strict=True))


def summary_row(objectives: Sequence[float | None]) -> dict[str, Any]:
    found = [value for value in objectives if value is not None]
    return {"runs": len(objectives), "feasible_runs": len(found), **four_statistics(found)}


@dataclass(frozen=True)
class Group:
    """A setting with its finished runs."""

    number: int
    setting: StoredSetting
    runs: list[Run]

    @property
    def label(self) -> dict[str, Any]:
        # `seed` is also a column of each run, where it means that run's own seed.
        return {"base_seed" if k == "seed" else k: v for k, v in self.setting.label.items()}

    @property
    def name(self) -> str:
        own = self.setting.label.get(NAME)
        return f"setting {self.number}" + f" ({own})" * bool(own)

    @property
    def objectives(self) -> list[float]:
        return [run.objective for run in self.runs if run.objective is not None]


@dataclass(frozen=True)
class Record:
    about: dict[str, Any]
    groups: list[Group]
    format: int = STORE_FORMAT

    @property
    def problems(self) -> dict[str | None, "Record"]:
        """The part of each config."""
        groups: dict[str | None, list[Group]] = {}
        for group in self.groups:
            groups.setdefault(group.setting.problem, []).append(group)
        return {name: replace(self, groups=own) for name, own in groups.items()}

    @property
    def runs(self) -> list[Run]:
        """Each run once, however many settings share it."""
        return list({run[:2]: run for group in self.groups for run in group.runs}.values())

    @property
    def wanted(self) -> int:
        return sum({group.setting.key: group.setting.runs for group in self.groups}.values())

    @property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.status == ERROR]

    @property
    def config(self) -> dict[str, Any]:
        return self.groups[0].setting.config

    def undecided_warnings(self) -> list[str]:
        """Among the settings of each config."""
        return [
            warning
            for part in self.problems.values()
            for warning in undecided_warnings(
                Searched(group.name, config, run.objective, run.bound)
                for group in part.groups
                for config in [Config.model_validate(group.setting.config)]
                for run in group.runs
            )
        ]

    def summary_rows(self) -> list[dict[str, Any]]:
        several = len(self.problems) > 1
        return [
            ({"problem": group.setting.problem} if several else {})
            | group.label
            | summary_row([run.objective for run in group.runs])
            | {"setting": group.number}
            for group in self.groups
        ]

    def run_rows(self) -> list[dict[str, Any]]:
        """`problem` comes last, so that the released columns keep their places."""
        unlisted = "key", "plan", "version", "history", "relaxation"
        fields = [name for name in Run._fields if name not in unlisted]
        return [
            group.label
            | {name: getattr(run, name) for name in fields}
            | {"setting": group.number}
            | ({"problem": group.setting.problem} if group.setting.problem else {})
            for group in self.groups
            for run in group.runs
        ]


def read_record(store: Store) -> Record:
    runs, groups = store.runs(), []
    for number, setting in enumerate(store.settings(), start=1):
        places = ((setting.key, run) for run in range(1, setting.runs + 1))
        groups.append(Group(number, setting, [runs[place] for place in places if place in runs]))
    return Record(store.about, groups, store.format)
