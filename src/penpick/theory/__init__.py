"""The paper's theory as working code: its bounds, constructions and worst-case programs."""

from penpick.evaluation.bounds import (
    bounds,
    buffering_loss,
    general_bound,
    k_goods_bound,
    single_agent_bound,
)
from penpick.theory.allocation import DirectMechanism, buffered, resampled, surplus_optimal
from penpick.theory.ex_ante import ex_ante_relaxation, inflated_sequential, single_agent_mechanism
from penpick.theory.programs import worst_iid_prior, worst_single_agent_prior

__all__ = [
    "DirectMechanism",
    "bounds",
    "buffered",
    "buffering_loss",
    "ex_ante_relaxation",
    "general_bound",
    "inflated_sequential",
    "k_goods_bound",
    "resampled",
    "single_agent_bound",
    "single_agent_mechanism",
    "surplus_optimal",
    "worst_iid_prior",
    "worst_single_agent_prior",
]
