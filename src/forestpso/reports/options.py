"""What the author of a report may choose."""

from collections.abc import Collection
from dataclasses import asdict, dataclass

from forestpso.base.errors import Message, no_effect


@dataclass(frozen=True)
class ReportOptions:
    title: str | None = None
    years: str | None = None
    """Those of a plan that are shown in detail, as they were typed."""
    zones: str | None = None
    """A column of the stands."""
    unit: str | None = None
    """Of a trade-off's quantity."""

    def idle_warnings(self, used: Collection[str]) -> list[Message]:
        return [
            no_effect(f"--{name}", "the report of this folder has no use for it")
            for name, value in asdict(self).items()
            if value is not None and name not in ("title", *used)
        ]
