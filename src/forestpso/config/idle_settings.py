"""Settings of the search that have no effect on the methods that run."""

from collections.abc import Iterable, Sequence

from forestpso.base.errors import no_effect
from forestpso.config.built_in_methods import BUILT_IN, Method
from forestpso.config.schema import Config

_SECTIONS = [key for key in Config.model_fields if key in BUILT_IN]


def is_read_by(method: Method, key: str) -> bool:
    section, _, setting = key.partition(".")
    if key == "evaluations":
        return not method.is_exact
    if key == "threads":
        return method.uses_threads
    if section == method.section:
        return not setting or method.settings_used is None or setting in method.settings_used
    return section in Config.model_fields and section not in BUILT_IN


def _switched_off(config: Config) -> dict[str, str]:
    """By other keys."""
    pso, no_green_up = config.pso, not config.constraints.green_up
    settings = [
        ("pso.reset_after", not pso.velocity_reset, "velocities are never reset"),
        ("pso.reset_share", not pso.velocity_reset, "velocities are never reset"),
        ("pso.repair_trials", not pso.flow_repair, "the repair of limits is off"),
        ("pso.local_search_heat", not pso.local_search, "there is no local search"),
        ("pso.penalty_growth", not pso.penalty, "the penalty is 0"),
        ("ip.cbc_path", config.ip.solver != "cbc", "the solver is not CBC"),
        ("ip.adjacency", no_green_up, "with no green-up, there are no such rows"),
    ]
    settings += [
        (f"{name}.evaluations", own > config.evaluations, "the budget of all methods is smaller")
        for name in _SECTIONS
        if config.evaluations and (own := getattr(getattr(config, name), "evaluations", None))
    ]
    return {key: reason for key, is_off, reason in settings if is_off}


def _changed_keys(config: Config) -> list[str]:
    """A saved config states every default, and those were not asked for."""
    stated = config.model_dump(
        include={"evaluations", "threads", *_SECTIONS}, exclude_defaults=True
    )
    return [
        name
        for key, value in stated.items()
        for name in ([f"{key}.{inner}" for inner in value] if key in _SECTIONS else [key])
    ]


def idle_setting_warnings(configs: Sequence[Config], overridden: Iterable[str]) -> list[str]:
    """For the keys that were overridden or changed, and that steer none of these runs."""
    keys = dict.fromkeys([*overridden, *(key for one in configs for key in _changed_keys(one))])
    methods, warnings = " or ".join(sorted({one.method for one in configs})), list[str]()
    for key in keys:
        readers = [one for one in configs if is_read_by(one.capabilities, key)]
        if not readers:
            warnings.append(no_effect(key, f"it is no setting of the method {methods}"))
        elif all(key in _switched_off(one) for one in readers):
            warnings.append(no_effect(key, _switched_off(readers[0])[key]))
    return warnings
