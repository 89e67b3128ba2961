"""Makes a run file."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from penpick.api.plan import Plan, analysis_of, plan
from penpick.problem.model import Problem
from penpick.runs import store
from penpick.runs.history import History
from penpick.runs.live import write_step
from penpick.runs.steering import first_step
from penpick.runs.takeover import stored_ladders
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds


def label_pens(ids: PenIds, serials: Sequence[str] | Mapping[str, str] | None) -> dict[str, str]:
    """Each id's label. `serials` has one for each pen as listed, or maps ids to them."""
    labels = {pen: pen for pen in ids}
    with located("serials"):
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


def start(
    path: Path, made: Plan, seed: int, labels: dict[str, str], arrival: Sequence[str] | None
) -> History:
    """`arrival` is the order, by label or id, as far as it is known; None means as listed."""
    resolved = made.problem.to_dict()
    # Later steps will have only the resolved problem, so the first starts from it too.
    stored = plan(Problem.from_dict(resolved), made.policy, seed)
    ladders = stored_ladders(analysis_of(stored).policy.lot)
    meta = {"problem": resolved, "plan": made.to_dict(), "ladders": ladders, "seed": seed}
    blank = History(meta, labels, [], [], 0, False, [])
    with located("arrival"):
        if arrival is not None and blank.order != "oblivious":
            raise InputError("an order of arrival is for the order 'oblivious' only")
        arrivals = [blank.id_of(name) for name in arrival or []]
        if len(set(arrivals)) < len(arrivals):
            raise InputError("a pen is named twice")
    if arrival is None and blank.order == "oblivious":
        arrivals = list(labels)
    step = first_step(replace(blank, arrivals=arrivals), stored)
    with store.creating(path) as database:
        database.executemany(
            "INSERT INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in meta.items()]
        )
        database.executemany("INSERT INTO pens VALUES (?, ?)", labels.items())
        database.executemany("INSERT INTO arrivals (pen, record) VALUES (?, 0)", zip(arrivals))
        write_step(database, 0, 1, step)
        return History.read(database)
