"""Makes a run file."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from penpick.evaluation.montecarlo import Stream, generator
from penpick.planning.approach import Analysis
from penpick.planning.cautions import DOUBT, doubts_of
from penpick.planning.identity import departures
from penpick.policies.lot import State
from penpick.priors.lots import Lots
from penpick.problem.model import Problem
from penpick.runs.engine import Engine
from penpick.runs.live import begin
from penpick.runs.log import Log
from penpick.runs.results import ResendRule
from penpick.runs.review import Watch
from penpick.runs.sheets.serials import SerialFile
from penpick.runs.steering import Steering
from penpick.runs.store.file import creating
from penpick.runs.store.log import StoredLog
from penpick.runs.tally import Alike, Tally
from penpick.runs.truths import truths_to_store
from penpick.support import limits
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.notices import Setting, speaking
from penpick.wording.documents.inputs import inputs
from penpick.wording.documents.story import Signed


def label_pens(
    ids: PenIds, serials: Sequence[str] | Mapping[str, str] | SerialFile | None
) -> dict[str, str]:
    """Each id's label. `serials` has one for each pen as listed, or maps ids to them."""
    limits.require_within(len(ids), limits.LIVE_PENS, "pens in a live run")
    labels = {pen: pen for pen in ids}
    with located(Setting("serials")):
        if isinstance(serials, SerialFile):
            serials = serials.for_pens(len(ids))
        if isinstance(serials, Mapping):
            labels.update({ids[ids.find_one(pen)]: serial for pen, serial in serials.items()})
        elif serials is not None:
            if len(serials) != len(ids):
                raise InputError(f"there are {len(serials):,} serial numbers for {len(ids):,} pens")
            labels = dict(zip(ids, serials, strict=True))
        repeated, count = Counter(labels.values()).most_common(1)[0]
        if count > 1:
            raise InputError(f"{repeated!r} is given to {count} pens")
    return labels


def require_learned_order(problem: Problem) -> None:
    if not problem.testing.learns_order:
        raise InputError("an order of arrival is for the orders 'oblivious' and 'random' only")


def default_arrivals(problem: Problem, seed: int) -> list[str]:
    pens = list(problem.ids) if problem.testing.learns_order else []
    if problem.testing.order == "random":
        generator(seed, Stream.ORDERS).shuffle(pens)
    return pens


def known_arrivals(
    problem: Problem, labels: dict[str, str], arrival: Sequence[str] | None, seed: int
) -> list[str]:
    """`arrival` is the order, by label or id, as far as it is known, or None for the default."""
    if arrival is None:
        return default_arrivals(problem, seed)
    with located(Setting("arrival" if arrival else "as_they_arrive")):
        require_learned_order(problem)
        pens = list(map(Log(labels, problem.testing.order).id_of, arrival))
        if len(set(pens)) < len(pens):
            raise InputError("a pen is named twice")
    return pens


def start(
    path: Path,
    analysis: Analysis,
    seed: int,
    plan: dict[str, Any],
    labels: dict[str, str],
    arrivals: list[str],
    part: str | None = None,
    lot: str | None = None,
) -> StoredLog:
    """`plan` is what `Plan.to_dict` gives, which the file keeps as the record of the plan.

    The file also keeps `times`, so that showing a run need not read its problem, and its
    `inputs` and `warnings` in the words of the record.
    """
    if analysis.refusal:
        raise InputError(analysis.refusal)
    problem = analysis.problem
    steering = Steering.of(analysis.chosen, problem, seed)
    with speaking(Signed()):
        doubts = [str(doubt.notice) for doubt in doubts_of(problem)]
        others = [str(notice) for notice in analysis.notices if notice.code != DOUBT]
    meta = {
        **steering.to_meta(),
        "plan": plan,
        "times": problem.time_words._asdict(),
        "plan_seed": analysis.planner.seed,
        "truths": truths_to_store(problem, seed),
        "by_count": analysis.by_count,
        "fewest_rejects": analysis.fewest_rejects,
        "inputs": inputs(analysis, plan["fingerprint"]),
        "claim": analysis.claim_for_a_run()._asdict(),
        "departures": list(map(str, departures(analysis))),
        "warnings": [*doubts, *others],
        "part": str(part or ""),
        "lot": str(lot or ""),
        "name": f"run-{os.urandom(4).hex()}",
    }
    with creating(path) as database:
        log = StoredLog(database, meta, labels, arrivals)
        log.write_opening()
        begin(log, Engine(log, steering, ResendRule.ANY_ROUND))
        return log


def first_limits(analysis: Analysis) -> list[str]:
    """The limits of the alarms in a run's first round, for a plan to state before it starts."""
    problem, policy, seed = analysis.problem, analysis.chosen, analysis.planner.seed
    if not problem.has_independent_priors or problem.testing.online or policy.never_tests:
        return []
    if any(isinstance(group.prior, Lots) for group in problem.groups):  # Its table has them.
        return []
    batch = next(policy.batches(State.fresh(policy.lot, generator(seed, Stream.RUN))), None)
    if batch is None:
        return []
    pens, targets = batch
    groups = np.searchsorted(problem.ids.starts, pens, side="right") - 1
    positions = len(policy.lot.until)
    tally: Tally = Counter()
    for key, count in zip(
        *np.unique(groups * positions + targets, return_counts=True), strict=True
    ):
        group, target = divmod(int(key), positions)
        until = float(policy.lot.until[target])
        tally[Alike(1, problem.ids.names[group], until, until, "", None)] = int(count)
    lines = Watch(problem, truths_to_store(problem, seed)).limits(tally)
    if lines and (analysis.burn_in is None or len(pens) < analysis.burn_in.loaded):
        lines[-1] += " That is for the first round. The run gives the limits of each later one."
    return lines
