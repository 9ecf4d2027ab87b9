"""What every form of adjacency file is read into."""

from dataclasses import dataclass, field
from typing import NamedTuple

from forestpso.base.errors import Findings, no_effect
from forestpso.config.data import DEFAULT_TOLERANCE_METRES, Contiguity, Source
from forestpso.readers.tables.names import NameIndex
from forestpso.readers.tables.units_and_totals import is_total_label

KEY = "data.adjacency"


class Link(NamedTuple):
    """Names as typed. A blank neighbour is a row that names none."""

    stand: str
    neighbor: str
    line: int


@dataclass(frozen=True)
class AdjacencyFile:
    source: Source
    index: NameIndex
    contiguity: Contiguity
    findings: Findings
    measures: set[str] = field(default_factory=set)
    """Which of length and distance the file turns out to give for each pair."""

    def is_stand(self, name: str) -> bool:
        return self.index.find(name) >= 0

    def is_total(self, label: str) -> bool:
        """A stand may itself be called Total."""
        return is_total_label(label) and not self.is_stand(label)

    def warn_of_idle_keys(self, name: str) -> None:
        """Each key needs a column by which to judge the rows."""
        idle = {
            "corners": self.contiguity.corners and "length" not in self.measures,
            "distance": self.contiguity.distance is not None and "distance" not in self.measures,
            "tolerance": self.contiguity.tolerance != DEFAULT_TOLERANCE_METRES,
        }
        for key in filter(idle.get, idle):
            self.findings.warn(no_effect(f"data.contiguity.{key}", f"the pairs come from {name}"))


def is_mutual(links: list[Link], index: NameIndex) -> bool:
    """Whether each pair is listed from both sides, which chance or a misreading seldom gives."""
    pairs = {(index.find(one.stand), index.find(one.neighbor)) for one in links}
    return bool(pairs) and all(a != b and a >= 0 and (b, a) in pairs for a, b in pairs)
