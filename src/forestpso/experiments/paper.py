"""The experiments of Shan, Bettinger, Cieszewski and Wang (2012), and their published results."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from forestpso.experiments.design import PlannedSetting
from forestpso.experiments.record import Group, Record, four_statistics

PAPER_OPTIMUM = 17_219_130
PAPER_RUNS = 100
QUICK_RUNS, QUICK_GENERATIONS = 5, 30
TITLES = {3: "Population size", 4: "Inertia weight", 5: "Acceleration coefficients"}


class Parameters(NamedTuple):
    population: int = 50
    inertia: float = 0.3
    phi1: float = 2.0
    phi2: float = 2.0


USUAL = Parameters()
_USUAL_RESULT = (14806807.95, 9321748.85, 12442105.28, 1243239.92)
PUBLISHED: dict[int, dict[Parameters, tuple[float, float, float, float]]] = {
    3: {
        USUAL: _USUAL_RESULT,
        Parameters(population=100): (14875715.26, 8954197.95, 12397153.41, 1281016.00),
        Parameters(population=200): (14655700.59, 8748367.83, 12020780.35, 1238831.25),
        Parameters(population=500): (14835925.39, 9433300.69, 12296153.51, 1227562.16),
        Parameters(population=1000): (14789432.42, 8862149.37, 12239738.42, 1223684.28),
        Parameters(population=2000): (14792573.11, 8912146.04, 12068420.31, 1203916.03),
        Parameters(population=5000): (14801284.06, 9014716.30, 12190426.73, 1295715.70),
        Parameters(population=10000): (14811027.16, 9002153.74, 12310364.43, 1282175.45),
    },
    4: {
        Parameters(inertia=0.1): (14197071.99, 8948748.39, 12368232.54, 1278793.57),
        Parameters(inertia=0.2): (14698014.05, 9046706.24, 12396809.29, 1265921.35),
        USUAL: _USUAL_RESULT,
        Parameters(inertia=0.4): (14795712.64, 9267098.25, 12410625.36, 1270257.18),
        Parameters(inertia=0.5): (14640928.38, 9105074.39, 12330843.17, 1269809.25),
        Parameters(inertia=0.6): (14681619.05, 9143298.07, 12301842.08, 1257294.32),
        Parameters(inertia=0.7): (14690357.16, 9054672.81, 12291678.27, 1272358.28),
        Parameters(inertia=0.8): (14701735.29, 9026735.42, 12281738.62, 1278861.07),
    },
    5: {
        USUAL: _USUAL_RESULT,
        Parameters(phi1=1.8, phi2=1.5): (14826928.31, 9423174.92, 12492807.36, 1239248.06),
        Parameters(phi1=1.5, phi2=1.8): (14784382.07, 9295186.21, 12394803.81, 1244246.04),
        Parameters(phi1=1.9, phi2=1.4): (14807963.47, 9364186.79, 12486702.18, 1244309.13),
    },
}
"""Each row's maximum, minimum, average and standard deviation, in dollars."""

MODIFIED, STANDARD, RANDOM = "modified PSO", "standard PSO", "random plans"
MODIFICATIONS: dict[str, dict[str, Any]] = {
    "sigmoid update": {"pso.update": "continuous"},
    "adjacency repair": {"pso.adjacency_repair": False},
    "flow repair": {"pso.flow_repair": False},
    "velocity reset": {"pso.velocity_reset": False},
}
"""What switches each one off."""
CONTROLS: dict[str, dict[str, Any]] = {
    MODIFIED: {},
    STANDARD: {key: value for off in MODIFICATIONS.values() for key, value in off.items()},
    RANDOM: {"method": "random"},
    **{f"without the {name}": off for name, off in MODIFICATIONS.items()},
}
EXAMPLE_PROBLEM_KEY = "409075fc5a68660b92352194e76110c6f3f30f27f506715058acf2e51d4d9fa7"
EXAMPLE_BEST_PLAN = Path(__file__).with_name("example_best_plan.csv")
"""Stored, so that the published shares do not move whenever a search method changes."""


def _reference(quick: bool, is_example: bool) -> PlannedSetting:
    """The source of the best integer solution. No clock limits it, so it repeats."""
    overrides: dict[str, Any]
    if is_example:  # a budget of one evaluation only scores the start
        name = "best plan known"
        overrides = {"method": "pso", "evaluations": 1, "start": str(EXAMPLE_BEST_PLAN)}
    else:
        name = "hybrid"
        overrides = {"method": "hybrid"} | ({} if quick else {"hybrid.evaluations": 500_000_000})
    return PlannedSetting(overrides | {"time_limit": None}, 1, {"series": f"reference: {name}"})


def _planned(
    series: str, parameters: Parameters, extra: dict[str, Any], runs: int
) -> PlannedSetting:
    swarm = {f"pso.{name}": value for name, value in parameters._asdict().items()}
    return PlannedSetting(
        {"method": "pso", **swarm, **extra}, runs, {"series": series, **parameters._asdict()}
    )


def planned_settings(
    tables: Sequence[int], runs: int, quick: bool, is_example: bool = False
) -> list[PlannedSetting]:
    """The reference solution, the tables' settings (each once), and the controls."""
    rows = dict.fromkeys(
        [USUAL, *(parameters for table in tables for parameters in PUBLISHED[table])]
    )
    return [
        _reference(quick, is_example),
        *(_planned(MODIFIED, parameters, {}, runs) for parameters in rows),
        *(_planned(name, USUAL, extra, runs) for name, extra in CONTROLS.items() if extra),
    ]


@dataclass(frozen=True)
class Replication:
    """A record of `tables`, read in the paper's terms."""

    record: Record

    def group(self, parameters: Parameters = USUAL, series: str = MODIFIED) -> Group | None:
        label = {"series": series, **parameters._asdict()}
        return next((group for group in self.record.groups if group.label == label), None)

    @property
    def best(self) -> float | None:
        """The best integer solution: the best plan of any run, the reference included."""
        return max((v for group in self.record.groups for v in group.objectives), default=None)

    @property
    def bound(self) -> float | None:
        return min((run.bound for run in self.record.runs if run.bound is not None), default=None)

    @property
    def tables(self) -> list[int]:
        return [table for table, rows in PUBLISHED.items() if all(map(self.group, rows))]

    def _measured(self, group: Group) -> dict[str, Any]:
        row: dict[str, Any] = dict(four_statistics(group.objectives))
        row |= {"runs": len(group.runs), "feasible_runs": len(group.objectives)}
        for name, whole in (("best", self.best), ("bound", self.bound)):
            for statistic in ("maximum", "minimum", "average"):
                share = row[statistic] / whole if whole and row[statistic] is not None else None
                row[f"{statistic}_share_of_{name}"] = share
        return row

    def table_rows(self, table: int) -> list[dict[str, Any]]:
        rows = []
        for parameters, published in PUBLISHED[table].items():
            if group := self.group(parameters):
                names = ("paper_maximum_share", "paper_minimum_share", "paper_average_share")
                theirs = {
                    name: value / PAPER_OPTIMUM
                    for name, value in zip(names, published, strict=False)
                }
                budget = {
                    "generations": group.setting.config["pso"].get("generations"),
                    "quick": self.record.about["quick"],
                }
                rows.append(
                    {
                        "table": table,
                        **parameters._asdict(),
                        **self._measured(group),
                        **theirs,
                        **budget,
                    }
                )
        return rows

    def control_rows(self) -> list[dict[str, Any]]:
        groups = {name: self.group(series=name) for name in CONTROLS}
        return [
            {"series": name, **self._measured(group)} for name, group in groups.items() if group
        ]
