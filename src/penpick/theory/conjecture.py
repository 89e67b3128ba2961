"""A search for the priors and order that are worst for keeping one pen online.

The paper conjectures that omniscient / online-optimal is (1 + o(1)) ln n for unlike pens too.
Ironing a prior leaves the online value alone and raises the omniscient one, so the search keeps to
priors with concave U: mixtures of two exponentials and pens dead on arrival. Pens come in up to six
blocks of like pens, whose sizes, order and priors all vary. What it finds is evidence, not proof.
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
from penpick.support.errors import InputError
from penpick.support.output import prepare_folder, replacing, write_csv
from penpick.support.progress import listening, tracked

SIZES = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_BLOCKS = 6
_STEPS = 2500
_LOG_RAREST = -12.0
_LOG_STEP = 0.08
_TIMES = np.exp(np.arange(-9, 18, _LOG_STEP))
_TESTS = np.append(0, _TIMES)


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

    def quick_ratio(self) -> float:
        """Omniscient over online-optimal, on a fixed grid of times: good to about 1e-3."""
        scales = np.exp(self.log_scales)[:, :, None]
        parts = self.chances[:, :, None] * np.exp(-_TESTS / scales)
        survival, worth = parts.sum(axis=1), (parts * scales).sum(axis=1)
        none_left = self.counts @ np.log1p(-np.minimum(survival[:, 1:], 1 - 1e-16))
        omniscient = -np.expm1(none_left) @ _TIMES * _LOG_STEP
        # The tests start with one just above 0, which fails the dead pens. Add no test at all.
        survival, worth = (
            np.column_stack([np.ones(len(scales)), survival]),
            worth[:, [0, *range(len(_TESTS))]],
        )
        online = 0.0
        for block in reversed(range(len(scales))):
            for _ in range(self.counts[block]):
                gain = (worth[block] - online * survival[block]).max()
                if gain <= 1e-12 * online:
                    break
                online += gain
        return float(omniscient / online)

    def to_dict(self) -> dict[str, Any]:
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
            "testing": {"order": "fixed"},
        }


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


def search(n: int, seed: int = 0, steps: int = _STEPS) -> Instance:
    """The worst instance of n pens found by hill climbing, `steps` steps from each start."""
    rng, found = np.random.default_rng([seed, n]), []
    for best in _starts(n):
        ratio = best.quick_ratio()
        for _ in range(steps):
            tried = _mutated(best, rng)
            if (tried_ratio := tried.quick_ratio()) >= ratio:
                best, ratio = tried, tried_ratio
        found.append(best)
    return max(found, key=Instance.quick_ratio)


def publish(sizes: Sequence[int], folder: Path, seed: int = 0) -> list[dict[str, Any]]:
    """Write the worst instance for each n, with its ratio as `penpick plan` computes it."""
    if not all(2 <= n <= 64 for n in sizes):
        raise InputError("the search covers n from 2 to 64")
    names = {n: f"n{n:02}.json" for n in sizes}
    prepare_folder(folder, [*names.values(), "ratios.csv"])
    rows = []
    for n in tracked(sizes, "Searching", len(sizes)):
        data, name = search(n, seed).to_dict(), names[n]
        with replacing(folder / name) as file:
            file.write(json.dumps(data) + "\n")
        with listening(None):
            online = plan(Problem.from_dict(data), "online-optimal")
        assert online.expected is not None
        ratio = online.planner.benchmarks.omniscient.value / online.expected.value
        rows.append(
            {
                "n": n,
                "ratio": ratio,
                "harmonic": harmonic(n),
                "harmonic_plus_one": harmonic(n) + 1,
                "file": name,
            }
        )
    write_csv(folder / "ratios.csv", list(rows[0]), [list(row.values()) for row in rows])
    return rows
