"""The paper's curves for anything that a problem accepts as a prior."""

from penpick.ladders.curves import Curves
from penpick.problem.priors import as_prior


def curves(prior: object) -> Curves:
    """The paper's curves of a prior, as functions of the chance q of passing a test.

    Parameters
    ----------
    prior : dict, Prior, frozen scipy.stats distribution, or array of lives
        Anything that `Problem.from_dict` takes as a pen's prior.

    Returns
    -------
    Curves
        Its methods are `inverse_demand` (the paper's v), `surplus` (V), `consumer_surplus` (U),
        `virtual_value` (u), `ironed_consumer_surplus` and `ironed_virtual_value`.

    Examples
    --------
    An exponential life does not age. Half the pens pass a test of 69.3, with 100 left on average.

    >>> import penpick
    >>> exponential = penpick.curves({"family": "exponential", "scale": 100})
    >>> print(exponential.inverse_demand(0.5).round(1))
    69.3
    >>> print(exponential.consumer_surplus([0.5, 1]).round(1))
    [ 50. 100.]
    """
    return Curves(as_prior(prior))
