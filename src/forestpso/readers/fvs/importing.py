"""An output database of the Forest Vegetation Simulator, as our stands and yields."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from forestpso.base.errors import Findings, InputError, each
from forestpso.base.files import csv_of_rows
from forestpso.readers.fvs.database import VOLUME_UNITS, read_summary
from forestpso.readers.fvs.regimes import stand_regimes
from forestpso.readers.tables.names import naturally_sorted

_EXAMPLE_PRICES = {"m3": 30, "ft3": 0.85, "board ft": 0.2}
_CONFIG = """\
# Made from FVS's {table}, column {column}. The economics and rules are examples: set your own.
version: 1
data:
  stands: stands.csv
  yields: yields.csv
  # FVS has no map. For green-up, add one of these and raise constraints.green_up:
  # adjacency: adjacency.csv
  # geometry: {{path: stands.shp, columns: {{stand: StandID}}}}
units: {{area: {area}, volume: {volume}}}
horizon: {{periods: {periods}, period_length: {length}}}
economics:
  discount_rate: 0.04
  prices: {{timber: {price}}}
constraints:
  green_up: 0
method: hybrid
"""


@dataclass(frozen=True)
class FvsImport:
    stands: int
    files: dict[str, str]
    warnings: list[str]


def import_fvs(path: Path, volume: str | None = None) -> FvsImport:
    findings = Findings()
    summary = read_summary(path, volume, findings)
    cases = defaultdict(list)
    for case in summary.cases:
        cases[case.stand].append(case)

    stands, yields, errors = [], [], []
    notes: dict[str, list[str]] = defaultdict(list)
    for stand in naturally_sorted(cases):
        try:
            regimes = stand_regimes(cases[stand])
        except InputError as error:
            errors.append(f"{path}: {error}")
            continue
        for note in dict.fromkeys(regimes.notes):
            notes[note].append(stand)
        first = cases[stand][0].cycles[0]
        stands.append((stand, regimes.area, first.age, stand, first.year))
        for regime, curve in regimes.curves.items():
            for cycle in curve:
                yields.append((stand, regime, cycle.age, "standing", cycle.standing))
                if cycle.is_cut:
                    yields.append((stand, regime, cycle.age, "thinning", cycle.removed))
    findings.errors_of_a_kind(errors, len(errors))
    findings.raise_errors()

    area = "ha" if summary.is_metric else "acre"
    findings.warn(
        f"areas are FVS's sampling weights, taken as {area}; correct them in stands.csv if "
        "they are not"
    )
    for note, named in notes.items():
        findings.warn(f"{each('stand', named)} {note}")
    if len(years := sorted({row[-1] for row in stands})) > 1:
        findings.warn(
            f"stands were measured from {years[0]} to {years[-1]}; ages are those of {years[-1]}, "
            "when the plan starts"
        )
    aligned = [(name, size, age + years[-1] - year, kind) for name, size, age, kind, year in stands]
    span = min(case.cycles[-1].year for case in summary.cases) - years[-1]
    unit = next(unit for ending, unit in VOLUME_UNITS.items() if summary.column.endswith(ending))
    length = 10 if span >= 50 else 5
    files = {
        "stands.csv": csv_of_rows(("stand", "area", "age", "yield_class"), aligned),
        "yields.csv": csv_of_rows(("yield_class", "regime", "age", "kind", "timber"), yields),
        "config.yaml": _CONFIG.format(
            table=summary.table,
            column=volume or summary.column,
            area=area,
            volume=unit,
            periods=max(span // length, 1),
            length=length,
            price=_EXAMPLE_PRICES[unit],
        ),
    }
    return FvsImport(len(stands), files, findings.warnings)
