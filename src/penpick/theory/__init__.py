"""The paper's theory as working code: its bounds, constructions and worst-case programs.

The paper treats testing as an auction. A pen is a bidder, its life is the bidder's value, and a
test time is a price. Surplus is the winners' total value, and consumer surplus is what is left of
it after they pay. A bidder's quantile is the chance of a higher value, so a low one is strong.
`penpick.curves` defines the curves v, V, U and u.
"""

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
