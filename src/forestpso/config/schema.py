"""The whole config."""

from pathlib import Path
from typing import Any, Self

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from forestpso.base.spelling import plain
from forestpso.config.adjust import UNADJUSTED, Adjust
from forestpso.config.built_in_methods import BUILT_IN, Method, capabilities_of
from forestpso.config.constraints import Constraints, Range
from forestpso.config.data import Data, Source, Units
from forestpso.config.economics import Economics, Objective
from forestpso.config.fields import Section, Whole
from forestpso.config.horizon import Horizon
from forestpso.config.methods import (
    AnnealSettings,
    HybridSettings,
    IpSettings,
    PsoSettings,
)

CONFIG_VERSION = 1
PROBLEM_KEYS = {"data", "units", "horizon", "economics", "objective", "constraints", "adjust"}


class KeysDisagree(ValueError):
    """Each of its `args` is a key and a cause, from a check that looks at several sections."""

    def __str__(self) -> str:
        return "\n".join(f"{key}: {cause}" for key, cause in self.args)


def _as_priced(name: str, sections: dict[str, Any]) -> str:
    """`Wood` finds the same column as a price for `wood`, so it must be that product."""
    data, economics = sections.get("data"), sections.get("economics")
    products = economics.prices if data and data.yields and economics else {}
    return next((product for product in products if plain(product) == plain(name)), name)


class Config(Section):
    model_config = ConfigDict(extra="allow")  # a method's own section, which loading checks

    version: Whole = Field(CONFIG_VERSION, ge=1, description="The version of the config format")
    data: Data
    units: Units = Units()
    horizon: Horizon
    economics: Economics = Economics()
    objective: Objective = Objective()
    constraints: Constraints = Constraints()
    adjust: Adjust | None = None
    scenarios: dict[str, dict[str, Any]] | None = Field(
        None,
        description="`{NAME: {dotted.key: value}}`: [changes](scenarios.md) to the config",
    )
    scenario: str | None = Field(None, description="The one that applies; `--scenario` sets it")
    method: str = Field(
        "pso",
        description=f"`{'`, `'.join(BUILT_IN)}`: see [methods](methods.md); "
        "or [your own](own-method.md)",
    )
    seed: Whole = Field(1, ge=0, description="Without a time limit, it fixes the plan")
    time_limit: float | None = Field(None, gt=0, description="Wall-clock seconds for the solve")
    evaluations: Whole | None = Field(
        None, ge=1, le=10**15, description="The most plans and trials that a heuristic may score"
    )
    start: Source | None = Field(
        None, description="A plan to start from, and to count changes from"
    )
    threads: Whole | None = Field(None, ge=1, description="Cores for `hybrid`; by default all")
    pso: PsoSettings = PsoSettings()
    ip: IpSettings = IpSettings()
    anneal: AnnealSettings = AnnealSettings()
    hybrid: HybridSettings = HybridSettings()

    @field_validator("version")
    @classmethod
    def _not_from_the_future(cls, version: int) -> int:
        if version > CONFIG_VERSION:
            raise ValueError(f"format {version} needs a newer forestpso")
        return version

    @field_validator("constraints")
    @classmethod
    def _limits_on_products(cls, given: Constraints, info: ValidationInfo) -> Constraints:
        respelled = {
            name: limit.model_copy(update={"column": product})
            for name, limit in given.limits.items()
            if not limit.counts_area_by_age
            and (product := _as_priced(limit.column or name, info.data)) != (limit.column or name)
        }
        return given.model_copy(update={"limits": given.limits | respelled}) if respelled else given

    @model_validator(mode="after")
    def _objective_names_a_product(self) -> Self:
        key, name = self.objective.key, self.objective.quantity
        if key is None or name is None or name in self.constraints.limits:
            return self
        if (product := _as_priced(name, dict(self))) == name:
            return self
        if product in self.constraints.limits:
            raise KeysDisagree((f"objective.{key}", f"for the limit '{product}', spell it so"))
        respelled = self.objective.model_copy(update={key: product})
        return self.model_copy(update={"objective": respelled})

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        ranges: dict[str, Range | None] = {"constraints.volume": self.constraints.volume}
        ranges |= {f"constraints.limits.{key}": v for key, v in self.constraints.limits.items()}
        lists = {
            f"{key}.{side}": getattr(limit, side, None)
            for key, limit in ranges.items()
            for side in ("min", "max")
        }
        lists |= {f"economics.prices.{name}": v for name, v in self.economics.prices.items()}
        problems = [
            (key, f"{len(values)} numbers for {self.horizon.periods} periods")
            for key, values in lists.items()
            if isinstance(values, list) and len(values) != self.horizon.periods
        ]
        problems += [
            (f"constraints.limits.{name}", "give min, max or flow, or a total")
            for name, limit in self.constraints.limits.items()
            if limit.only_measures and name != self.objective.quantity
        ]
        flows = {f"{key}.flow": getattr(limit, "flow", None) for key, limit in ranges.items()}
        spans = flows | {"constraints.flow": self.constraints.flow, "objective": self.objective}
        problems += [
            (f"{key}.periods", f"the horizon ends with period {self.horizon.periods}")
            for key, one in spans.items()
            if one and one.periods and one.periods[1] > self.horizon.periods
        ]
        problems += [
            (f"economics.prices.{name}", f"it is the same column as {first}; give it one price")
            for name in self.economics.prices
            if (first := _as_priced(name, dict(self))) != name
        ]
        for key, source in self.sources().items():
            problems += source.misplaced_options(key)
        if self.data.yields and self.objective.is_npv:
            if not self.economics.prices:
                problems.append(
                    ("economics.prices", "NPV from yields needs a price for each product")
                )
            if self.economics.discount_rate is None:
                problems.append(
                    ("economics.discount_rate", "NPV from yields needs it (0 for none)")
                )
        if self.economics.terminal_value != "none":
            if not self.data.yields:
                problems.append(
                    ("economics.terminal_value", "it needs yields; add it to the npv column")
                )
            elif not self.economics.discount_rate:
                problems.append(("economics.terminal_value", "it needs a discount_rate above 0"))
        if self.data.prescriptions:
            problems += self._unfit_for_prescriptions()
        counts_changes = self.constraints.maximum_changes is not None
        if self.start and not self.capabilities.takes_start and not counts_changes:
            problems.append(("start", f"the method {self.method} takes no starting plan"))
        if problems:
            raise KeysDisagree(*problems)
        return self

    def _unfit_for_prescriptions(self) -> list[tuple[str, str]]:
        adjust, causes = self.adjustments, {}
        columns = [limit.column or name for name, limit in self.constraints.limits.items()]
        if adjust.yields != 1 and (self.objective.is_npv or "npv" in columns):
            causes["yields"] = "the npv column does not say how much of it comes from volume"
        if adjust.regrowth_yields != 1:
            causes["regrowth_yields"] = "they do not say which volume is regrowth"
        if adjust.prices != 1:
            causes["prices"] = "values come from the npv column, and not from prices"
        remedy = "simulate them again, and give that table as data.prescriptions"
        return [(f"adjust.{k}", f"with prescriptions, {v}; {remedy}") for k, v in causes.items()]

    @property
    def adjustments(self) -> Adjust:
        return self.adjust or UNADJUSTED

    @property
    def prices(self) -> dict[str, float | list[float]]:
        """Those in force, after `adjust`."""
        factor = self.adjustments.prices
        return {
            name: [one * factor for one in price] if isinstance(price, list) else price * factor
            for name, price in self.economics.prices.items()
        }

    @property
    def minimum_harvest_age(self) -> float | None:
        """That in force, after `adjust`, for a class with none of its own."""
        age = self.constraints.minimum_harvest_age
        return None if age is None else max(age + self.adjustments.harvest_age, 0.0)

    @property
    def spatial_periods(self) -> int:
        """The last period in which the rules on the map hold."""
        given, periods = self.constraints.spatial_periods, self.horizon.periods
        return periods if given is None else min(given, periods)

    @property
    def capabilities(self) -> Method:
        return capabilities_of(self.method)

    @property
    def problem_keys(self) -> set[str]:
        """Those that decide which plans there are, and what each is worth."""
        return PROBLEM_KEYS | (set() if self.constraints.maximum_changes is None else {"start"})

    @property
    def budget_sets_generations(self) -> bool:
        """Then the default of `pso.generations` must not be saved, as if it had been asked for."""
        return self.evaluations is not None and "generations" not in self.pso.model_fields_set

    def as_mapping(self, everything: bool = True) -> dict[str, Any]:
        """Plain values that load as this config again; all of them, or only those given."""
        mapping = self.model_dump(mode="json", exclude_none=True, exclude_unset=not everything)
        if "green_up" not in self.constraints.model_fields_set:
            # Once written out it would be a rule that was asked for, and need adjacency data.
            mapping.get("constraints", {}).pop("green_up", None)
        if self.budget_sets_generations:
            mapping.get("pso", {}).pop("generations", None)
        if mapping.get("objective") == {}:
            mapping["objective"] = "npv"
        return mapping

    def sources(self) -> dict[str, Source]:
        named = {f"data.{key}": value for key, value in self.data} | {"start": self.start}
        return {key: value for key, value in named.items() if isinstance(value, Source)}

    def input_files(self) -> dict[str, Path]:
        """Every file that is read, with the companions of a layer."""
        sources = self.sources().items()
        return {name: path for key, one in sources for name, path in one.files(key).items()}
