"""What a plan is measured against."""

from collections.abc import Sequence
from functools import cached_property

from penpick.evaluation.best_set import Bound, expected_best_set, in_cells
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, generator
from penpick.mechanisms.ex_ante import relax
from penpick.mechanisms.values import Values
from penpick.policies.lot import Lot
from penpick.policies.rungs import top_sum
from penpick.priors.base import Prior
from penpick.priors.top_sum import expected_top_sum

_KEYS = ("no_test", "standard", "omniscient")


class Benchmarks:
    """What a plan is measured against. Each is an Estimate, computed when first read.

    For select k none is simulated. The attributes `lot`, `seed` and `worths` are for penpick's own
    use.
    """

    def __init__(self, lot: Lot, worths: Sequence[Prior], seed: int, effort: float) -> None:
        self.lot = lot
        self.seed = seed
        self._worths = worths
        self._effort = effort

    @cached_property
    def no_test(self) -> Estimate:
        """Keeping the pens with the best means, untested."""
        return Estimate(self.lot.untested_value(self.lot.ladders))

    @property
    def standard(self) -> Estimate:
        """The expected best sum of indices. No way of testing does better."""
        return self._standard.estimate

    @property
    def omniscient(self) -> Estimate:
        """Knowing every life, at no cost."""
        return self._omniscient.estimate

    @cached_property
    def ex_ante(self) -> Estimate:
        """The standard benchmark if the constraint held only on average, or a bound on that."""
        return Estimate(relax(self.lot.market(generator(self.seed, Stream.BENCHMARK))).bound)

    @cached_property
    def worths(self) -> Values:
        """What each pen is worth untested, in narrow cells of quantile."""
        return self._in_cells(self._worths)

    def to_dict(self) -> dict[str, dict[str, float]]:
        """`no_test`, `standard` and `omniscient`, as JSON gives them."""
        return {key: getattr(self, key).to_dict() for key in _KEYS}

    @property
    def standard_is_loose(self) -> bool:
        """Whether a solver stopped short, so that `standard` is only a bound on that benchmark."""
        return self._standard.loose

    @property
    def counts_losses(self) -> bool:
        """Whether pens must be kept even at a loss, so that `standard` adds up each one's best."""
        return self.lot.constraint.obligatory and self.lot.has_losses

    @property
    def warnings(self) -> list[str]:
        """A sentence for each benchmark that is only an upper bound."""
        bounds = {"standard": self._standard, "omniscient": self._omniscient}
        return [
            f"The solver stopped short on some draws, so the {name} benchmark is an upper bound."
            for name, bound in bounds.items()
            if bound.loose
        ]

    def __repr__(self) -> str:
        return f"Benchmarks({', '.join(f'{key}={getattr(self, key)}' for key in _KEYS)})"

    @cached_property
    def _standard(self) -> Bound:
        if self.counts_losses:
            return Bound(Estimate(self.lot.sum_of_peaks))
        if self.lot.constraint.places is not None:
            return Bound(Estimate(top_sum(self.lot, self.lot.ladders)))
        return self._best_of(self.lot.values.priors)

    @cached_property
    def _omniscient(self) -> Bound:
        return self._best_of(self._worths)

    def _best_of(self, priors: Sequence[Prior]) -> Bound:
        lot = self.lot
        if lot.constraint.places is not None:
            return Bound(
                Estimate(expected_top_sum(priors, lot.values.counts, lot.constraint.places))
            )
        values = self._in_cells(priors)
        return expected_best_set(values, lot.constraint, self.seed, self._effort)

    def _in_cells(self, priors: Sequence[Prior]) -> Values:
        return Values(in_cells(priors, self.lot.pens), self.lot.group_kinds, self.lot.group_sizes)
