"""Rules that a small forest can meet.

Even flow needs several stands for each period, since a stand is cut whole.
"""

import re
from textwrap import fill

import yaml

ENOUGH_STANDS = 100
"""For yearly periods. Fewer stands get periods that are longer in proportion."""
FEWEST_FOR_FLOW, FEWEST_FOR_STOCKS = 20, 10


def _without(config: str, key: str) -> str:
    """Less the key, and all that is indented under it."""
    return re.sub(rf"^( +){key}:.*\n(?:\1 .*\n)*", "", config, flags=re.MULTILINE)


def _with_longer_periods(config: str, stands: int) -> str:
    settings = yaml.safe_load(config)
    years = settings["horizon"]["periods"]
    length = next(n for n in range(1, years) if not years % n and n * stands >= ENOUGH_STANDS)
    config = config.replace(f"periods: {years}\n", f"periods: {years // length}\n")
    config = config.replace("period_length: 1 ", f"period_length: {length} ")
    if isinstance(yearly := settings["economics"]["prices"]["saw"], list):
        prices = ", ".join(f"{price:.2f}" for price in yearly[length // 2 :: length])
        lines = fill(prices, 76, initial_indent=" " * 6, subsequent_indent=" " * 6)
        config = re.sub(r"(?<=saw: \[)(.*\n)[^]]*", rf"\1{lines}", config)
    return re.sub(r"(the same|each) year", r"\1 period", config)


def fitted_config(config: str, stands: int) -> str:
    """The text of a config that was written for 100 stands or more."""
    if stands >= ENOUGH_STANDS:
        return config
    if stands >= FEWEST_FOR_FLOW:
        config, change = _with_longer_periods(config, stands), "the periods are longer than a year"
    else:
        config, change = _without(config, "flow"), "there is no rule on flow"
    if stands < FEWEST_FOR_STOCKS:
        config = _without(_without(config, "ending_inventory"), "young")
        change += " or on what is left standing"
    note = f"# With fewer than {ENOUGH_STANDS} stands, {change}.\n"
    return config.replace("version:", f"{note}version:", 1)
