"""What is proved of a mechanism or a policy, whatever the priors."""

from typing import NamedTuple


class Proof(NamedTuple):
    """Nothing is claimed by default, nor where an expectation that a proof needs was sampled."""

    # A bound on the best surplus, which for pens is the standard benchmark, over the value.
    standard_ratio: float | None = None
    # No policy that tests only at these ladders' times does better.
    optimal: bool = False
    # It does as well as the best single test time for all.
    matches_common_time: bool = False


NO_PROOF = Proof()
