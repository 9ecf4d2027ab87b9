"""What the audit says of one rule."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Violation:
    rule: str
    """The config key."""
    message: str
    amount: float
    """How far the limit is passed, in the rule's own unit."""
    period: int | None = None
    stands: list[str] = field(default_factory=list)
    zone: str | None = None


@dataclass(frozen=True)
class Miss:
    """A period and zone in which a goal is not met."""

    rule: str
    message: str
    amount: float
    period: int | None
    zone: str | None
    penalty: float


@dataclass(frozen=True)
class Margin:
    """A rule at its tightest place."""

    rule: str
    holds: bool
    message: str
    margin: float | None = None
    """The room left in the rule's own unit, negative if it is broken or, as a goal, missed."""
    period: int | None = None
    zone: str | None = None
    goal: bool = False


def amount_text(value: float, unit: str = "") -> str:
    text = f"{value:,.1f}" if abs(value) >= 100 or value == 0 else f"{value:.4g}"
    return f"{text} {unit}".strip()
