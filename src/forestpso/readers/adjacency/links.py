"""What every form of adjacency file is read into."""

from dataclasses import dataclass
from typing import NamedTuple

from forestpso.base.errors import Findings
from forestpso.config.data import Source
from forestpso.readers.margins import is_total_label
from forestpso.readers.names import NameIndex

KEY = "data.adjacency"


class Link(NamedTuple):
    """Names as typed. A blank neighbour is a row that names none."""

    stand: str
    neighbor: str
    line: int


@dataclass(frozen=True)
class Context:
    source: Source
    index: NameIndex
    corners: bool
    findings: Findings

    def is_stand(self, name: str) -> bool:
        return self.index.find(name) >= 0

    def is_total(self, label: str) -> bool:
        """A stand may itself be called Total."""
        return is_total_label(label) and not self.is_stand(label)


def is_mutual(links: list[Link], index: NameIndex) -> bool:
    """Whether each pair is listed from both sides, which chance or a misreading seldom gives."""
    pairs = {(index.find(one.stand), index.find(one.neighbor)) for one in links}
    return bool(pairs) and all(a != b and a >= 0 and (b, a) in pairs for a, b in pairs)
