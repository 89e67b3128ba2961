"""Mechanisms under a limit on the chance of being served."""

from typing import NamedTuple

import numpy as np

from penpick.api.curves import curves
from penpick.mechanisms import needs
from penpick.mechanisms.ex_ante import relax
from penpick.mechanisms.market import Market, Mechanism, Stages
from penpick.mechanisms.registry import MECHANISMS
from penpick.mechanisms.sequential import sequential
from penpick.mechanisms.values import Values
from penpick.planning.planner import Planner
from penpick.problem.model import Problem
from penpick.support.errors import InputError


class ExAnte(NamedTuple):
    """A solution of the ex ante relaxation.

    Attributes
    ----------
    chances : dict
        Each pen's chance of being kept, by its id.
    value : float
        The sum of the pens' ironed U at those chances.
    bound : float
        An upper bound on the best such sum. It equals `value` unless the search was cut short.
    """

    chances: dict[str, float]
    value: float
    bound: float


def ex_ante_relaxation(problem: Problem, seed: int = 0) -> ExAnte:
    """The most life that could be kept if the constraint had to hold only on average.

    It maximises the sum of the pens' ironed U_i(q_i), over the chances q_i of being kept that a
    lottery over feasible sets can give. Sequential posted prices start from these (Theorem 9).

    Parameters
    ----------
    problem : Problem
        The pens and the constraint.
    seed : int
        Fixes whatever is simulated in preparing the problem.

    Returns
    -------
    ExAnte
        The `chances`, their `value`, and a `bound` on the optimum.

    Examples
    --------
    One pen in four lives for 8 and the rest for 0. On average, one of four can always be kept.

    >>> from penpick import Problem, theory
    >>> pens = [{"name": "p", "count": 4, "prior": [0, 0, 0, 8]}]
    >>> problem = Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    >>> round(theory.ex_ante_relaxation(problem).value, 2)
    8.0
    """
    planner = Planner(problem, seed)
    chances, value, bound = relax(planner.market(planner.fine))
    return ExAnte(dict(zip(problem.ids, chances.tolist(), strict=True)), value, bound)


def inflated_sequential(eps: float) -> Mechanism:
    """Yan's sequential posted prices, with every chance of a sale raised to at least eps.

    For keeping k of n, raising the chances divides the guaranteed surplus by at most
    1 + (n/k - 1) eps (Lemma 5).

    Parameters
    ----------
    eps : float
        The least chance that a bidder accepts the price offered, from 0 to 1.

    Returns
    -------
    Mechanism
        For `penpick.auction` or `penpick.virtual_pricing`. When it runs, it raises `InputError`
        wherever the mechanism "sequential" does not apply.
    """
    if not 0 <= eps <= 1:
        raise InputError(f"eps is a probability, from 0 to 1, not {eps}")
    return _InflatedSequential(eps)


class _InflatedSequential:
    __name__ = "inflated-sequential"

    def __init__(self, eps: float) -> None:
        self._eps = eps
        self._last: tuple[Values, Mechanism] | None = None

    def __call__(self, market: Market) -> Stages:
        if self._last is None or self._last[0] is not market.values:
            if reason := needs.objection(MECHANISMS["sequential"].needs, market):
                raise InputError(f"the inflated sequential mechanism does not apply: {reason}")
            fixed = Market(market.values, market.constraint)
            self._last = market.values, sequential(market, relax(fixed).chances, self._eps)
        return self._last[1](market)


class PriceLottery(NamedTuple):
    """A random price for one bidder. It can be called as a mechanism.

    Attributes
    ----------
    prices, chances : tuple of float
        The one or two prices, and the chance of posting each. An infinite price means no offer.
    surplus : float
        The expected value served, counting 0 when there is no sale.
    consumer_surplus : float
        The surplus less the expected payment.
    """

    prices: tuple[float, ...]
    chances: tuple[float, ...]
    surplus: float
    consumer_surplus: float

    def __call__(self, market: Market) -> Stages:
        """As a mechanism for a market of one bidder."""
        return (yield {0: self.prices[market.rng.choice(len(self.prices), p=self.chances)]})


def single_agent_mechanism(prior: object, quantile: float) -> PriceLottery:
    """The mechanism that leaves one bidder the most, among those that serve with a given chance.

    Its consumer surplus is the ironed U(q). It posts one price, or draws one of the two at the ends
    of an ironed interval. V(q) is at most 1 - ln q times its surplus (Corollary 9).

    Parameters
    ----------
    prior : dict, Prior, frozen scipy.stats distribution, or array of values
        The bidder's prior, as `penpick.curves` takes it.
    quantile : float
        The chance q of being served, from 0 to 1.

    Returns
    -------
    PriceLottery

    Examples
    --------
    For a prior that wears out, it is best to give the good away by lottery.

    >>> lottery = single_agent_mechanism({"family": "weibull", "shape": 2, "scale": 1}, 0.25)
    >>> lottery.prices, lottery.chances
    ((0.0, inf), (0.25, 0.75))
    """
    each = curves(prior)
    price, ladder = float(each.inverse_demand(quantile)), each.ladder
    if quantile == 0:
        return PriceLottery((np.inf,), (1.0,), 0.0, 0.0)
    ironed = float(each.ironed_consumer_surplus(quantile))
    sells_exactly = np.isclose(each.prior.survival(price), quantile, rtol=1e-9, atol=0)
    if sells_exactly and each.consumer_surplus(quantile) >= ironed * (1 - 1e-12):
        return PriceLottery((price,), (1.0,), float(each.surplus(quantile)), ironed)
    rung = int(np.searchsorted(-ladder.survival, -quantile, side="right")) - 1
    prices = np.append(ladder.until, np.inf)[rung : rung + 2]
    sales = np.append(ladder.survival, 0)[rung : rung + 2]
    lower = float((quantile - sales[1]) / (sales[0] - sales[1]))
    chances = np.array([lower, 1 - lower])
    paid = float(chances @ (np.where(sales > 0, prices, 0) * sales))
    return PriceLottery(tuple(prices.tolist()), tuple(chances.tolist()), ironed + paid, ironed)
