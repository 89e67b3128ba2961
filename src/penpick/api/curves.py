"""The paper's curves for anything that a problem accepts as a prior."""

from penpick.problem.curves import Curves
from penpick.problem.priors import as_prior


def curves(prior: object) -> Curves:
    """v, V, U, u and the ironed U and u, for a prior as `Problem.from_dict` takes it."""
    return Curves(as_prior(prior))
