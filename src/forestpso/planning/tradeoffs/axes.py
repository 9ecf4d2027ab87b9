"""A trade-off's two axes, and the cases that are solved along them.

Inside this package both are signed so that more is better: `amount` is the quantity, and `score`
the objective.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from forestpso.base.errors import InputError, as_message, listing, suggestion
from forestpso.config.built_in_methods import RECOMMENDED
from forestpso.config.constraints import Limit, Total
from forestpso.config.economics import Objective
from forestpso.config.idle_settings import idle_setting_warnings
from forestpso.config.loading import ConfigFile, Overrides
from forestpso.config.schema import Config
from forestpso.model.audit import Audit
from forestpso.model.bands import amounts_by_zone
from forestpso.model.building import build_problem
from forestpso.model.rules import AREA_OUTPUTS, PeriodRule, period_rules
from forestpso.planning.case import Case, open_case

_NO_QUANTITIES = {"yield_class", "regime", "age", "kind", "stand", "prescription", "period", "npv"}
_WHAT_IT_MEASURES = {"column", "measure", "minimum_age", "maximum_age", "where"}


def with_total(config: Config, limit: str, total: Total | None) -> Config:
    limits = dict(config.constraints.limits)
    limits[limit] = limits[limit].model_copy(update={"total": total})
    constraints = config.constraints.model_copy(update={"limits": limits})
    return config.model_copy(update={"constraints": constraints})


@dataclass(frozen=True)
class Axes:
    case: Case
    """With a limit on the quantity's total, at no level in particular."""
    name: str
    limit: str
    less: bool

    @property
    def sign(self) -> int:
        return -1 if self.less else 1

    @property
    def objective_sign(self) -> int:
        return self.case.problem.sign

    @cached_property
    def rule(self) -> PeriodRule:
        key = f"constraints.limits.{self.limit}"
        return next(rule for rule in period_rules(self.case.config) if rule.key == key)

    @cached_property
    def row(self) -> int:
        return [row.rule for row in self.case.problem.rows.rows].index(self.rule.key)

    def amount_of(self, audit: Audit) -> float:
        return self.sign * float(amounts_by_zone(audit.schedules, self.rule.quantity).sum())

    def at_level(self, level: float) -> Case:
        """The case of all plans with at least this amount. It shares the network and its lists."""
        config, rows = self.case.config, self.case.problem.rows
        quantity, listed = self.sign * level + 0.0, list(rows.rows)
        total = Total(max=quantity) if self.less else Total(min=quantity)
        listed[self.row] = listed[self.row]._replace(constant=quantity)
        return replace(
            self.case,
            config=with_total(config, self.limit, total),
            problem=replace(self.case.problem, rows=rows.replaced(listed)),
        )

    def _at_any_level(self, config: Config, case: Case) -> Case:
        rows = case.problem.rows
        rows = rows.replaced([row for row in rows.rows if row.rule != self.rule.key])
        return replace(
            case,
            config=with_total(config, self.limit, None),
            problem=replace(case.problem, rows=rows),
        )

    @property
    def for_the_best_score(self) -> Case:
        return self._at_any_level(self.case.config, self.case)

    @property
    def for_the_most_amount(self) -> Case:
        """Only its plans are of use. Goals are part of the other axis, so they are left out."""
        aim = Objective(minimize=self.limit) if self.less else Objective(maximize=self.limit)
        config = self.case.config.model_copy(update={"objective": aim})
        problem = build_problem(self.case.forest, config)
        firm = [row for row in problem.rows.rows if row.penalty == float("inf")]
        problem = replace(problem, rows=problem.rows.replaced(firm))
        return self._at_any_level(config, replace(self.case, problem=problem))


def _with_the_limit(
    file: ConfigFile, overrides: Overrides, name: str
) -> tuple[Config, Limit | None]:
    """A limit that only measures passes the config's checks while it is the objective."""
    try:
        config = file.resolve(overrides)
    except InputError as error:
        try:
            config = file.resolve({**overrides, "objective": {"maximize": name}})
        except InputError:
            raise error from None
        if name not in config.constraints.limits:
            raise
    return config, config.constraints.limits.get(name)


def _unknown(name: str, config: Config, error: InputError) -> InputError:
    """`error` is the reader's, for a column that a limit needs which the user never wrote."""
    columns = [one for one in error.problems[0].found if one not in _NO_QUANTITIES]
    known = [*config.constraints.limits, "volume", *AREA_OUTPUTS, *config.economics.prices]
    known = list(dict.fromkeys(known + columns))
    return InputError(
        f"--against {name}: no such quantity{suggestion(name, known)}. The known ones are "
        + listing(known, 50)
    )


def open_axes(file: ConfigFile, overrides: Overrides, name: str, less: bool) -> Axes:
    config, named = _with_the_limit(file, overrides, name)
    measured = named or Limit()
    limit: dict[str, Any] = measured.model_dump(include=_WHAT_IT_MEASURES, exclude_none=True)
    if not measured.counts_area_by_age:
        limit.setdefault("column", name)
    limits = {
        key: one.model_dump(exclude_unset=True) for key, one in config.constraints.limits.items()
    }
    # A total holds in each zone apart, so the sum over all zones takes a limit of its own.
    key = name if named and named.only_measures else f"total_{name}"
    while key in limits and not (key == name and measured.only_measures):
        key += "_"
    limits[key] = limit | {"total": {"max" if less else "min": 0}}
    changes: dict[str, Any] = {"constraints.limits": limits}
    if "method" not in config.model_fields_set:
        changes["method"] = RECOMMENDED
    kept = {key: value for key, value in overrides.items() if key not in changes}
    try:
        case = open_case(file, kept | changes)
    except InputError as error:
        lacks_its_column = ("missing_column", f"constraints.limits.{key}")
        if named or {(one.code, one.key) for one in error.problems} != {lacks_its_column}:
            raise
        raise _unknown(name, config, error) from None
    idle = idle_setting_warnings([case.config], overrides)
    idle = [one for one in idle if as_message(one).key != "threads"]  # the points share them
    return Axes(replace(case, warnings=case.warnings + idle), name, key, less)
