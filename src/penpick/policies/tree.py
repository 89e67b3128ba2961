"""Lists every case of a policy that tests one pen at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from penpick.policies.lot import Batch, Lot, State
from penpick.policies.procedure import Branching, DecisionTree


def decision_tree(
    lot: Lot, batches: Callable[[State], Iterator[Batch]], most_steps: int = 30
) -> DecisionTree | None:
    """None if a batch holds several pens, or the cases are too many."""

    def after(results: tuple[bool, ...]) -> tuple[Batch | None, list[int]]:
        state = State.fresh(lot, np.random.default_rng(0))
        play = batches(state)
        for passed in results:
            state.record(*next(play), np.array([passed]))
        return next(play, None), sorted(state.kept)

    # The list grows as it is walked, and a case's place in it is its step's number.
    cases: list[tuple[tuple[bool, ...], Batch | None]] = [((), after(())[0])]
    steps = []
    for results, batch in cases:
        if batch is None or len(batch[0]) > 1 or len(cases) > most_steps:
            return None
        branches: list[int | list[int]] = []
        for passed in (True, False):
            following, kept = after((*results, passed))
            if following is not None:
                cases.append(((*results, passed), following))
            branches.append(kept if following is None else len(cases))
        steps.append(Branching(int(batch[0][0]), float(lot.until[batch[1][0]]), *branches))
    return DecisionTree(steps)
