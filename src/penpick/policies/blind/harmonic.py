"""The harmonic clock as a way of testing."""

from dataclasses import dataclass

import numpy as np

from penpick.mechanisms.harmonic import Harmonic
from penpick.policies.blind.base import Blind, Ending
from penpick.policies.history import History, Move
from penpick.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class HarmonicTests(Blind):
    clock: Harmonic

    def decide(self, known: History) -> Move:
        rng = np.random.default_rng(known.seed)
        allowed = self.clock.draw(rng)
        # A batch that the chamber split is finished first, so that all run for the same time.
        reached = known.last_seen.max()
        in_last_batch = ~known.lost & (known.failed_by >= reached)
        behind = self.clock.crowded(in_last_batch, allowed) & known.alive & (known.age < reached)
        if behind.any() and reached in self.readouts.times:
            return Move(np.flatnonzero(behind), np.full(behind.sum(), reached))
        running = np.flatnonzero(self.clock.crowded(known.alive, allowed))
        if len(running):
            until = self.readouts.after(known.age[running].min())
            if len(running := running[known.age[running] < until]):
                return Move(running, np.full(len(running), until))
        return Move.keeping(np.flatnonzero(self.clock.share_out(known.alive, rng)).tolist())

    def against(self, lives: Floats, arrival: Ints, seed: int) -> Ending:
        rng = np.random.default_rng(seed)
        ages, alive = self.clock.run(lives, self.clock.draw(rng), self.readouts.after)
        return ages, np.flatnonzero(self.clock.share_out(alive, rng)).tolist()
