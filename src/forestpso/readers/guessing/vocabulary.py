"""The words by which foresters' headers are known, in a few languages."""

import re
import unicodedata

_WORDS = {
    "stand": "stand compartment cpt cmpt subcompartment bestand rodal talhao kuvio parcelle unit "
    "polygon poly block name id no nr num number code label key objectid fid",
    "area": "area acres acre acreage hectares hectare ha ac areal flache flaeche superficie "
    "surface pinta size",
    "age": "age alter edad idade alder ika eta wiek leeftijd years yrs",
    "planted": "planted planting plant established establishment estab est origin plantio "
    "plantacion year yr date",
    "yield_class": "yield curve class stratum strata au site si type species sp clone bonitat "
    "ertragsklasse baumart",
    "harvestable": "harvestable operable thlb available loggable",
    "regime": "regime rx treatment prescription management mgmt silviculture silv scenario",
    "prescription": "prescription rx schedule regime alternative option treatment",
    "period": "period decade",
    "volume": "volume vol yield yld tons ton tonnes m3 mbf bf cords vorrat harvest",
    "npv": "npv pnv pnw value",
    "clearcut": "clearcut cc final",
    "not_wood": "id record index fid objectid unnamed height ht hdom top dbh qmd diameter basal ba "
    "tpa tph sph stems trees density carbon co2 biomass mai cai pai increment growth si site "
    "price cost value npv year period",
}
WORDS = {name: text.split() for name, text in _WORDS.items()}
"""For each, from the most telling."""
AREA_UNITS = {
    **dict.fromkeys(("ha", "hectare", "hectares"), "ha"),
    **dict.fromkeys(("ac", "acre", "acres", "acreage"), "acre"),
}
VOLUME_UNITS = {
    **dict.fromkeys(("m3", "cum", "vfm", "efm"), "m3"),
    **dict.fromkeys(("ton", "tons"), "ton"),
    **dict.fromkeys(("tonne", "tonnes"), "tonne"),
    **dict.fromkeys(("cuft", "ft3"), "ft3"),
    **dict.fromkeys(("cord", "cords"), "cord"),
    **{unit: unit for unit in ("mbf", "ccf")},
}
SHORTEST_PREFIX = 5
"""A word this long also counts at either end of another, as in `standno` or `totalacres`."""


def words_of(header: str) -> list[str]:
    spaced = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]))
    bare = "".join(letter for letter in spaced if not unicodedata.combining(letter))
    return re.findall(r"(?:m|ft)3|[^\W\d_]+", bare.casefold())


def likeness(header: str, name: str) -> int:
    """0 if the header has no word for this, and more for a more telling one."""
    own, known = words_of(header), WORDS[name]

    def has(word: str) -> bool:
        is_long = len(word) >= SHORTEST_PREFIX
        return any(
            one in (word, f"stand{word}")
            or (is_long and word in (one[: len(word)], one[-len(word) :]))
            for one in own
        )

    return next((len(known) - at for at, word in enumerate(known) if has(word)), 0)


def unit_in(headers: list[str], units: dict[str, str]) -> str | None:
    return next((units[w] for header in headers for w in words_of(header) if w in units), None)
