"""What a method states about itself, so that no other code needs to know it by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from forestpso.config.fields import Section

DEFAULT_EVALUATIONS = 1_000_000


@dataclass(frozen=True)
class Method:
    """The defaults describe a method that is written on the public interface."""

    name: str
    section: str
    """The config key that holds its settings."""
    solver: str = "forestpso.solvers.interface.solver:solve_with_function"
    """`module:function`, imported only when it runs: (problem, settings, context) to an Outcome."""
    description: str | None = None
    """It completes "The search was by"."""
    paths: str = "fixed_list"
    """What it sees of a problem whose paths are too many to list."""
    is_exact: bool = False
    """It proves its own plan or that there is none, counts no evaluations, and can only start
    from a plan that keeps every rule."""
    default_time_limit: float | None = None
    takes_start: bool = True
    uses_threads: bool = False
    counts_generations: bool = False
    """The steps of its history are generations."""
    needs_tight_bound: bool = False
    """Its plans come so near the optimum that a loose bound would be most of their gap."""
    branching_share: float = 0.0
    """Of a time limit, for tightening the bound by branching."""
    better_method: str | None = None
    """One to suggest to a user who only wants a good plan."""
    settings_used: tuple[str, ...] | None = None
    """Where it shares a section, the keys of it that it reads."""

    module: str | None = None
    """Of a built-in function: importing it registers the fields below."""
    function: Callable[..., Any] | None = None
    parameters: "type[Section] | None" = None
    evaluations: int = DEFAULT_EVALUATIONS

    @property
    def is_built_in(self) -> bool:
        return self.name in BUILT_IN


_METHODS = [
    Method(
        "pso",
        "pso",
        "forestpso.solvers.methods.pso.solver:solve_pso",
        "a particle swarm",
        counts_generations=True,
        better_method="hybrid",
    ),
    Method(
        "ip",
        "ip",
        "forestpso.solvers.methods.ip:solve_ip",
        "integer programming",
        paths="network",
        is_exact=True,
        default_time_limit=60.0,
        needs_tight_bound=True,
    ),
    Method(
        "hybrid",
        "hybrid",
        "forestpso.solvers.methods.hybrid.solver:solve_hybrid",
        "a swarm of annealed plans",
        paths="priced_list",
        uses_threads=True,
        needs_tight_bound=True,
        branching_share=0.15,
    ),
    Method(
        "anneal",
        "anneal",
        "forestpso.solvers.methods.anneal:solve_anneal",
        "simulated annealing",
        paths="priced_list",
        needs_tight_bound=True,
    ),
    Method(
        "random",
        "pso",
        "forestpso.solvers.methods.random:solve_random",
        "drawing plans at random",
        takes_start=False,
        counts_generations=True,
        settings_used=("population", "generations"),
    ),
    Method("tabu", "tabu", description="tabu search", module="forestpso.rivals.tabu"),
    Method(
        "genetic", "genetic", description="a genetic algorithm", module="forestpso.rivals.genetic"
    ),
]
BUILT_IN = {method.name: method for method in _METHODS}
RECOMMENDED = "hybrid"
"""The method that finds the best plans."""


def capabilities_of(name: str) -> Method:
    """Without running any plug-in, which need not be loaded: they can all do the same."""
    return BUILT_IN.get(name) or Method(name, section=name)
