"""The sections of the config that steer each method."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from forestpso.config.fields import Added, Amount, Section, Whole


class PsoSettings(Section):
    """The modified binary swarm. `random` draws as many plans as this swarm would evaluate."""

    population: Whole = Field(50, ge=1, description="Particles")
    inertia: Amount = Field(0.3, le=10, description="α in equation 1")
    phi1: Amount = Field(2.0, le=100, description="φ1, the pull of a particle's own best plan")
    phi2: Amount = Field(2.0, le=100, description="φ2, the pull of the swarm's best plan")
    generations: Whole = Field(200, ge=0, le=10**9, description="Moves of each particle")
    update: Literal["sigmoid", "continuous", "binary_digits"] = Field(
        "sigmoid",
        description="A bit for each value (equation 5), the standard update (equation 2), "
        "or cells as binary numbers with each digit drawn alone",
    )
    random_phi: bool = Field(False, description="Draw each φ between 0 and its value")
    adjacency_repair: bool = Field(True, description="Move a blocked clearcut to a nearby period")
    flow_repair: bool = Field(True, description="Mend flow, inventory and other limits")
    repair_trials: Whole = Field(300, ge=0, le=10**9, description="Changes tried in that repair")
    velocity_reset: bool = Field(True, description="Draw new velocities for some particles")
    reset_after: Whole = Field(10, ge=1, le=10**9, description="Generations before a reset is due")
    reset_share: Amount = Field(0.05, le=1, description="The share of due particles that are reset")
    penalty: Amount = Field(
        5.0, description="The fitness lost for a violation of one stand's size, in stand values"
    )
    penalty_growth: float = Field(1.0, ge=1, le=2, description="Its factor for each generation")
    initial: Literal["random", "threshold"] = Field(
        "random", description="Start from random feasible plans, or from threshold accepting"
    )
    coefficients: Annotated[Literal["fixed", "by_rank", "by_time"], Added] = Field(
        "fixed",
        description="How φ1 + φ2 is shared: as given, more φ1 for the better particles, "
        "or ever more φ2 as the search goes on",
    )
    local_search: Annotated[Whole, Added] = Field(
        0, ge=0, le=10**12, description="Trials of annealing for each particle after each move"
    )
    local_search_heat: Annotated[Amount, Added] = Field(
        0.3, le=1, description="How much of the cooling schedule they go through; 0 stays cold"
    )


class IpSettings(Section):
    """The integer programme. Without `time_limit` it stops after 60 seconds."""

    solver: Literal["cbc", "highs"] = Field("cbc", description="PuLP's bundled CBC, or HiGHS")
    adjacency: Literal["pairwise", "clique"] = Field("pairwise", description="The adjacency rows")
    gap: Amount = Field(0.0, lt=1, description="The relative gap at which to stop")
    warm_start: bool = Field(True, description="Without `start`, begin from a short anneal")
    cbc_path: Path | None = Field(None, description="Another CBC program than the bundled one")


class LocalSearchSettings(Section):
    evaluations: Whole | None = Field(
        None,
        ge=1,
        le=10**15,
        description="The most moves to try; by default set by the time limit or the size",
    )
    gap: Amount = Field(0.0, lt=1, description="Stop once the plan is this close to the bound")


class AnnealSettings(LocalSearchSettings):
    """Dual-guided local search on one core."""

    acceptance: Literal["metropolis", "threshold"] = Field(
        "metropolis", description="Simulated annealing, or threshold accepting"
    )


class HybridSettings(LocalSearchSettings):
    """A swarm of annealed plans. The switches serve to measure its parts."""

    swarm: bool = Field(True, description="Draw particles toward the best plans between rounds")
    polish: bool = Field(True, description="Give a small problem to HiGHS, from the best plan")
