"""What a term says about itself. Its solvers' side is the folder `solvers/terms/<name>`."""

from functools import reduce
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from forestpso.base.errors import Findings, Message
from forestpso.base.statement import Statement
from forestpso.config.schema import Config
from forestpso.model.forest import Array, Forest
from forestpso.model.violations import Margin, Violation

if TYPE_CHECKING:
    from forestpso.model.network import RotationNetwork

GIVE_A_MAP = "give data.adjacency, or stands as polygons"


def while_on_map(config: Config) -> str:
    """Words to follow a statement that is true of the spatial periods alone."""
    last = config.spatial_periods
    return f" before period {last + 1}" * (last < config.horizon.periods)


class Assessment(NamedTuple):
    violations: list[Violation]
    margin: Margin


class Term:
    """A rule overrides `assess`. A cost names its `npv_part`, and overrides `costs`.

    Both take `is_cut`, which says by [period, stand] where a plan clearcuts.
    """

    key: ClassVar[str]
    """Of the config."""
    name: ClassVar[str]
    title: ClassVar[str]
    npv_part: ClassVar[str | None] = None
    is_in_bound: ClassVar[bool] = False
    """Leaving a rule or a cost out only loosens the bound."""
    switched_off: ClassVar[dict[str, Any]] = {}
    """The keys of `constraints` that lift a rule, to find the rules that are in conflict."""
    fewer_cuts_keep_it: ClassVar[bool] = False
    """Whether a plan that keeps it still does if a stand is left uncut."""

    def __init__(self, forest: Forest, config: Config) -> None:
        self.forest, self.config = forest, config

    @classmethod
    def setting(cls, config: Config) -> Any:
        return reduce(lambda part, name: part and getattr(part, name), cls.key.split("."), config)

    @classmethod
    def is_stated(cls, config: Config) -> bool:
        return bool(cls.setting(config))

    @classmethod
    def unit(cls, config: Config) -> str:
        """Of its setting, and of its margin."""
        return config.units.area

    @classmethod
    def check(cls, config: Config, has_map: bool, findings: Findings) -> None:
        """Before any file is read, whether or not it is stated."""
        if cls.is_stated(config) and not has_map:
            text = f"{cls.key}: the rule needs the stands' neighbours; {GIVE_A_MAP}"
            findings.error(Message(text, "needs_neighbours", key=cls.key))

    @classmethod
    def statement(cls, config: Config) -> Statement | None:
        """For the report's assumptions."""
        raise NotImplementedError

    @property
    def is_audited(self) -> bool:
        return True

    def on_map(self, marked: Array) -> Array:
        """[period, stand], without the marks of the periods that are free of the rules."""
        return marked & (np.arange(len(marked)) < self.config.spatial_periods)[:, None]

    def idle_reason(self) -> str | None:
        """Why it can make no difference on this forest."""
        return None

    def assess(self, is_cut: Array) -> Assessment | None:
        return None

    def costs(self, is_cut: Array) -> Array:
        """By period, and not discounted."""
        return np.zeros(len(is_cut))

    @property
    def discounts(self) -> Array:
        horizon = self.config.horizon
        return self.config.economics.discount(horizon.money_year(np.arange(horizon.periods) + 1))

    def present_costs(self, is_cut: Array) -> Array:
        return self.costs(is_cut) * self.discounts

    def uncuttable(self, network: "RotationNetwork") -> tuple[Array, str]:
        """The stands that it keeps from being clearcut while it holds, and what to say of each."""
        return np.zeros(len(self.forest.stands), bool), ""
