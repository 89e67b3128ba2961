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
from penpick.planning.analysis import set_up
from penpick.problem.model import Problem
from penpick.support.errors import InputError


class ExAnte(NamedTuple):
    """Each pen's chance of being kept, their value, and a bound that equals it unless cut short."""

    chances: dict[str, float]
    value: float
    bound: float


def ex_ante_relaxation(problem: Problem, seed: int = 0) -> ExAnte:
    """The largest sum of ironed U_i(q_i), when the constraint has to hold only on average."""
    setting, _ = set_up(problem, seed)
    chances, value, bound = relax(setting.outline)
    return ExAnte(dict(zip(problem.ids, chances.tolist(), strict=True)), value, bound)


def inflated_sequential(eps: float) -> Mechanism:
    """Yan's sequential prices, with every chance of a sale raised to at least eps."""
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
            if reason := needs.unmet(MECHANISMS["sequential"].needs, market):
                raise InputError(f"the inflated sequential mechanism does not apply: {reason}")
            fixed = Market(market.values, market.constraint)
            self._last = market.values, sequential(market, relax(fixed).chances, self._eps)
        return self._last[1](market)


class PriceLottery(NamedTuple):
    """Post one of `prices`, with these `chances`. An infinite price means no offer."""

    prices: tuple[float, ...]
    chances: tuple[float, ...]
    surplus: float
    consumer_surplus: float

    def __call__(self, market: Market) -> Stages:
        """As a mechanism for a market of one bidder."""
        return (yield {0: self.prices[market.rng.choice(len(self.prices), p=self.chances)]})


def single_agent_mechanism(prior: object, quantile: float) -> PriceLottery:
    """The most consumer surplus from one bidder served with chance `quantile`: the ironed U."""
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
