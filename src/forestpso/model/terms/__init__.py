"""Terms: the rules and costs that depend on several stands together."""

from forestpso.config.schema import Config
from forestpso.model.forest import Forest
from forestpso.model.terms.block_cost import BlockCost
from forestpso.model.terms.minimum_block import MinimumBlock
from forestpso.model.terms.openings import GreenUp, MaximumOpening
from forestpso.model.terms.term import Term

TERMS: dict[str, type[Term]] = {
    term.key: term for term in (GreenUp, MaximumOpening, MinimumBlock, BlockCost)
}


def stated_terms(config: Config) -> list[type[Term]]:
    return [term for term in TERMS.values() if term.is_stated(config)]


def terms_of(forest: Forest, config: Config) -> tuple[Term, ...]:
    stated = (term(forest, config) for term in stated_terms(config))
    return tuple(term for term in stated if term.is_audited)


def cost_terms(forest: Forest, config: Config) -> dict[str, Term]:
    """By their part of the NPV."""
    return {term.npv_part: term for term in terms_of(forest, config) if term.npv_part}
