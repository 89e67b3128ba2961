"""A search for the priors and order that are worst for keeping one pen online.

The paper conjectures that omniscient / online-optimal is (1 + o(1)) ln n for unlike pens too.
Ironing a prior leaves the online value alone and raises the omniscient one, so the search keeps to
priors with concave U: mixtures of two exponentials and pens dead on arrival. Pens come in up to six
blocks of like pens, whose sizes, order and priors all vary. What it finds is evidence, not proof.

In the order `oblivious` no optimum is known. There each block gets one test time, and the first pen
to pass is kept. The worst order for that is by rising life left, so its value is exact, and the
best policy has a ratio no larger.
"""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from penpick.api.plan import plan
from penpick.evaluation.bounds import harmonic
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.errors import InputError, unknown
from penpick.support.output import prepare_folder, replacing, write_csv
from penpick.support.progress import listening, tracked

SIZES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_BLOCKS = 6
_STEPS = {"fixed": 2500, "oblivious": 400}
_LOG_RAREST = -12.0
_LOG_STEP = 0.08
_TIMES = np.exp(np.arange(-9, 18, _LOG_STEP))
_TESTS = np.append(0, _TIMES)
_PRICES = np.exp(np.arange(-2, 16, 0.5))


class Instance(NamedTuple):
    """Blocks of identical pens, in the order of arrival. `counts` has their sizes.

    A block's prior mixes two exponentials, whose chances and scales are stored as logs, by [block,
    part]. With the chance that is left over, a pen is dead on arrival.
    """

    counts: Ints
    log_chances: Floats
    log_scales: Floats

    @property
    def chances(self) -> Floats:
        chances = np.exp(self.log_chances)
        return floats(chances / np.maximum(chances.sum(axis=1, keepdims=True), 1))

    def quick_ratio(self, order: str = "fixed") -> float:
        """Omniscient over online, on a fixed grid of times: good to about 1e-3."""
        survival, worth = self.curves
        none_left = self.counts @ np.log1p(-np.minimum(survival[:, 2:], 1 - 1e-16))
        omniscient = -np.expm1(none_left) @ _TIMES * _LOG_STEP
        online = _by_induction if order == "fixed" else _in_the_worst_order
        return float(omniscient / online(self.counts, survival, worth))

    @property
    def curves(self) -> tuple[Floats, Floats]:
        """q and U for each block. The tests are none, one just above 0, and those of the grid."""
        scales = np.exp(self.log_scales)[:, :, None]
        parts = self.chances[:, :, None] * np.exp(-_TESTS / scales)
        survival, worth = parts.sum(axis=1), (parts * scales).sum(axis=1)
        untested = np.ones(len(scales))
        return np.column_stack([untested, survival]), np.column_stack([worth[:, 0], worth])

    def to_dict(self, order: str = "fixed") -> dict[str, Any]:
        """The instance as a problem file."""
        pens: list[dict[str, Any]] = []
        for count, chances, log_scales in zip(
            self.counts.tolist(), self.chances, self.log_scales, strict=True
        ):
            parts: list[dict[str, Any]] = [
                {"family": "exponential", "scale": _short(scale), "weight": _short(chance)}
                for chance, scale in zip(chances, np.exp(log_scales), strict=True)
            ]
            if (dead := 1 - chances.sum()) > 1e-9:
                parts.append({"family": "discrete", "values": [0], "weight": _short(dead)})
            if count:
                prior = {"family": "mixture", "parts": parts}
                pens.append({"name": f"block{len(pens) + 1}", "count": count, "prior": prior})
        return {
            "pens": pens,
            "constraint": {"kind": "select", "k": 1},
            "testing": {"order": order},
        }


def _by_induction(counts: Ints, survival: Floats, worth: Floats) -> float:
    online = 0.0
    for block in reversed(range(len(counts))):
        for _ in range(counts[block]):
            gain = (worth[block] - online * survival[block]).max()
            if gain <= 1e-12 * online:
                break
            online += gain
    return online


def _in_the_worst_order(counts: Ints, survival: Floats, worth: Floats) -> float:
    return best_fixed_tests(counts, survival, worth)[0]


def best_fixed_tests(counts: Ints, survival: Floats, worth: Floats) -> tuple[float, Ints]:
    """Their value, and each block's test. From the best common price or time, each is tuned."""
    blocks, every = np.arange(len(counts)), np.arange(survival.shape[1])
    left = worth / np.maximum(survival, 1e-300)
    none_passes = (1 - np.minimum(survival, 1)) ** counts[:, None]

    def best_of(tests: Ints) -> tuple[float, Ints]:
        rising = np.argsort(left[blocks, tests], axis=1)
        cells = rising, np.take_along_axis(tests, rising, axis=1)
        reached = np.cumprod(none_passes[cells], axis=1)
        values = (-np.diff(reached, axis=1, prepend=1) * left[cells]).sum(axis=1)
        return float(values.max()), tests[values.argmax()]

    by_price = [(worth - price * survival).argmax(axis=1) for price in _PRICES]
    value, tests = best_of(np.vstack([by_price, np.tile(every[:, None], len(blocks))]))
    for block in np.tile(blocks[counts > 0], 2):
        value, tests = best_of(np.where(blocks == block, every[:, None], tests))
    return value, tests


def _short(number: float) -> float:
    return float(f"{number:.6g}")


def _starts(n: int) -> Iterator[Instance]:
    """Where the search begins. A long shot is a pen that is nearly always dead, or else lives long.

    The starts are: all exponential; one long shot last; and ever longer shots, in two blockings.
    """
    blocks = min(n, _BLOCKS)
    ones = np.append(n - blocks + 1, np.ones(blocks - 1, dtype=np.int64))
    even: Ints = np.bincount(np.arange(n) * blocks // n)
    flat, last, rising = np.zeros(blocks), np.zeros(blocks), np.linspace(0, 8, blocks)
    last[-1] = 8
    for counts, rarity in ((even, flat), (ones, last), (ones, rising), (even, rising)):
        chances = np.column_stack([-rarity, np.full(blocks, _LOG_RAREST)])
        yield Instance(counts, chances, np.column_stack([rarity, rarity]))


def _mutated(instance: Instance, rng: np.random.Generator) -> Instance:
    """One random change: move pens between blocks, swap or copy blocks, or nudge a part."""
    counts = instance.counts.copy()
    chances, scales = instance.log_chances.copy(), instance.log_scales.copy()
    one, other = rng.choice(len(counts), 2, replace=False)
    move, part, size = rng.random(), rng.integers(2), 10 ** rng.uniform(-2.3, 0.5) * rng.normal()
    if move < 0.12:
        moved = min(counts[one], rng.geometric(0.5))
        counts[one], counts[other] = counts[one] - moved, counts[other] + moved
    elif move < 0.16:
        for each in (counts, chances, scales):
            each[[one, other]] = each[[other, one]]
    elif move < 0.2:
        chances[one], scales[one] = chances[other], scales[other]
    else:
        # The third move makes a part rarer and longer, and leaves its mean alone.
        chance_step, scale_step = ((size, 0), (0, size), (-size, size))[rng.integers(3)]
        chances[one, part] += chance_step
        scales[one, part] += scale_step
    return Instance(counts, np.clip(chances, _LOG_RAREST, 0), np.clip(scales, -2, 14))


def search(n: int, seed: int = 0, steps: int | None = None, order: str = "fixed") -> Instance:
    """The worst instance of n pens found by hill climbing, `steps` steps from each start."""
    rng, found = np.random.default_rng([seed, n]), []
    for best in _starts(n):
        ratio = best.quick_ratio(order)
        for _ in range(steps or _STEPS[order]):
            tried = _mutated(best, rng)
            if (tried_ratio := tried.quick_ratio(order)) >= ratio:
                best, ratio = tried, tried_ratio
        found.append(best)
    return max(found, key=lambda each: each.quick_ratio(order))


def _in_its_worst_order(instance: Instance) -> Instance:
    survival, worth = instance.curves
    cells = np.arange(len(survival)), best_fixed_tests(instance.counts, survival, worth)[1]
    rising = np.argsort(worth[cells] / np.maximum(survival[cells], 1e-300))
    return Instance(
        instance.counts[rising], instance.log_chances[rising], instance.log_scales[rising]
    )


def publish(
    sizes: Sequence[int], folder: Path, seed: int = 0, order: str = "fixed"
) -> list[dict[str, Any]]:
    """Write the worst instance for each n, with its ratio.

    For `fixed` the ratio is as `penpick plan` computes it. For `oblivious` it is that of the fixed
    tests, and `known_order` has that of the optimum that is told their worst order. The best
    oblivious policy lies between the two.
    """
    if order not in _STEPS:
        raise unknown("order", order, _STEPS)
    if not all(2 <= n <= 64 for n in sizes):
        raise InputError("the search covers n from 2 to 64")
    prefix = "" if order == "fixed" else f"{order}-"
    names, table = {n: f"{prefix}n{n:02}.json" for n in sizes}, f"{prefix}ratios.csv"
    prepare_folder(folder, [*names.values(), table])
    rows = []
    for n in tracked(sizes, "Searching", len(sizes)):
        found, name = search(n, seed, order=order), names[n]
        if order == "oblivious":
            found = _in_its_worst_order(found)
        with replacing(folder / name) as file:
            file.write(json.dumps(found.to_dict(order)) + "\n")
        with listening(None):
            online = plan(Problem.from_dict(found.to_dict()), "online-optimal")
        assert online.expected is not None
        omniscient = online.planner.benchmarks.omniscient.value
        ratios = {"ratio": omniscient / online.expected.value}
        if order == "oblivious":
            assured = _in_the_worst_order(found.counts, *found.curves)
            ratios = {"ratio": omniscient / assured, "known_order": ratios["ratio"]}
        rows.append(
            {
                "n": n,
                **ratios,
                "harmonic": harmonic(n),
                "harmonic_plus_one": harmonic(n) + 1,
                "file": name,
            }
        )
    write_csv(folder / table, list(rows[0]), [list(row.values()) for row in rows])
    return rows
