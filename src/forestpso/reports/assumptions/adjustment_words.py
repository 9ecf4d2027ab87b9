"""The scenario, and the adjustments to the data, in words."""

from collections.abc import Iterator

from forestpso.base.statement import Statement, figures, per_cent, years
from forestpso.config.schema import Config


def scenario(config: Config) -> Iterator[Statement]:
    if config.scenario:
        yield Statement("Scenario", f"These are the assumptions of ‘{config.scenario}’.")


def _scaled(name: str, subject: str, factor: float) -> Iterator[Statement]:
    if factor != 1:
        text = f"{subject} {'lowered' if factor < 1 else 'raised'} by {per_cent(abs(1 - factor))}."
        yield Statement(name, text, figures("factor", factor, ""))


def yields(config: Config) -> Iterator[Statement]:
    return _scaled("Yields", "All volumes, standing and cut, are", config.adjustments.yields)


def regrowth_yields(config: Config) -> Iterator[Statement]:
    subject = "The volumes of all that regrows after a clearcut are"
    subject += " further" * (config.adjustments.yields != 1)
    return _scaled("Yields of regrowth", subject, config.adjustments.regrowth_yields)


def prices(config: Config) -> Iterator[Statement]:
    return _scaled("Prices", "Every price is", config.adjustments.prices)


def harvest_age(config: Config) -> Iterator[Statement]:
    if added := config.adjustments.harvest_age:
        way = "raised" if added > 0 else "lowered"
        text = f"Every minimum harvest age is {way} by {years(abs(added))}."
        yield Statement("Harvest ages", text, figures("added", added, "years"))


def land_base(config: Config) -> Iterator[Statement]:
    if (factor := config.adjustments.land_base) != 1:
        text = f"{per_cent(1 - factor)} of the managed area of every stand is set aside, uncut."
        yield Statement("Land base", text, figures("factor", factor, ""))
