"""The best online prices, by backward induction. A bidder's price is the worth of what it uses up.

For select k: W_i(j) = W_{i+1}(j) + E[(v_i - (W_{i+1}(j) - W_{i+1}(j - 1)))+], in O(nk).
"""

from dataclasses import replace

import numpy as np

from penpick.mechanisms.market import Market, Stages
from penpick.mechanisms.ordering import best_order
from penpick.mechanisms.posted import PriceTable
from penpick.mechanisms.values import Values
from penpick.priors.discrete import Discrete


def online_optimal(market: Market) -> PriceTable:
    """For select k, in the order listed, or in the best order found if the order is ours."""
    from penpick.mechanisms.kernels.induction import optimal_prices

    values, k = market.values, market.constraint.places or 0
    ours = market.bench.order == "sequential"
    order = best_order(market) if ours else np.arange(market.bidders)
    prices = optimal_prices(values.flat, values.surplus, order, max(k, 1))
    return PriceTable(prices, by_position=True, order=order if ours else None)


def average_bidder(market: Market) -> PriceTable:
    """For select k in an unknown order: the best prices if each arrival were picked at random."""
    priors, counts = market.values.priors, market.values.counts
    pooled = Discrete.of(
        np.concatenate([prior.values for prior in priors]),
        np.concatenate(
            [count * prior.weights for count, prior in zip(counts, priors, strict=True)]
        ),
    )
    alike = Values([pooled], np.zeros(1, dtype=np.int64), np.array([market.bidders]))
    return online_optimal(replace(market, values=alike))


class SubsetInduction:
    """For any constraint on a few bidders. The state is who has passed and who has won.

    Bidders come as listed; if the order is ours, the next is chosen in the light of the winners.
    """

    def __init__(self, market: Market) -> None:
        self._market = market
        self._best: dict[tuple[frozenset[int], frozenset[int]], tuple[float, int, float]] = {}
        self._feasible: dict[frozenset[int], bool] = {}
        self.value = self._step(frozenset(range(market.bidders)), frozenset())[0]

    def __call__(self, market: Market) -> Stages:
        waiting, winners = frozenset(range(market.bidders)), frozenset[int]()
        while True:
            _, bidder, price = self._step(waiting, winners)
            if bidder < 0:
                return winners
            waiting -= {bidder}
            if (yield {bidder: price}):
                winners |= {bidder}

    def _fits(self, winners: frozenset[int]) -> bool:
        if winners not in self._feasible:
            self._feasible[winners] = self._market.feasible(winners)
        return self._feasible[winners]

    def _step(self, waiting: frozenset[int], winners: frozenset[int]) -> tuple[float, int, float]:
        """The surplus to come, the next bidder and its price."""
        waiting = frozenset(bidder for bidder in waiting if self._fits(winners | {bidder}))
        if not waiting:
            return 0.0, -1, np.inf
        if (waiting, winners) not in self._best:
            options = []
            for bidder in (
                sorted(waiting) if self._market.bench.order == "sequential" else [min(waiting)]
            ):
                without = self._step(waiting - {bidder}, winners)[0]
                price = max(without - self._step(waiting - {bidder}, winners | {bidder})[0], 0)
                options.append(
                    (without + float(self._market.prior(bidder).excess(price)), bidder, price)
                )
            self._best[waiting, winners] = max(options, key=lambda option: option[0])
        return self._best[waiting, winners]
