"""Reads the column that gives each failure's cause. It may also say which units failed."""

import numpy as np

from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles, Unassigned, role
from penpick.lifedata.sample import Labels
from penpick.lifedata.status import Codes, UnitState, holds_states, is_flag, known_state
from penpick.priors.competing import MOST_CAUSES
from penpick.support.arrays import Mask
from penpick.support.limits import require_within
from penpick.tables.spelling import is_missing, word
from penpick.tables.table import Column

_UNKNOWN = frozenset({"unknown", "undetermined", "unclassified", "not known", "tbd", "?"})


def status_from_causes(free: Unassigned, roles: Roles, options: ReadRequest) -> bool:
    """Takes the causes for the status too, if no other column is one. Says whether it did."""
    assert roles.mode is not None
    named = free.named("status", "failed", "censor")
    has_status = any(holds_states(c) or (is_flag(c) and role(c) != "count") for c in free.columns)
    is_open = options.status is None and not (roles.status or named or has_status)
    if not (
        roles.status is roles.mode or (is_open and roles.layout in ("lives", "spans", "dates"))
    ):
        return False
    words = set(map(word, roles.mode.labels[0]))
    states = {each: UnitState(_means_running(each, words)) for each in words}
    roles.status, roles.codes = roles.mode, Codes(states, "plain")
    return True


def _means_running(label: str, labels: set[str]) -> bool:
    """Among causes called A, B and C, C is a cause. So is S beside W."""
    if label in _UNKNOWN:
        return False
    if len(label) == 1 and label.isalpha() and sum(len(each) == 1 for each in labels) > 1:
        return False
    return is_missing(label) or label in ("0", "none") or known_state(label) == UnitState.RUNNING


def read_causes(column: Column, failed: Mask) -> Labels:
    """Labels that differ only in case or spacing are one cause, named as it first appears."""
    labels, codes = column.labels
    names = {"": ""}
    numbers = np.zeros(len(labels), dtype=np.int64)
    seen, first = np.unique(codes[failed], return_index=True)
    for code in seen[np.argsort(first)]:
        if not (is_missing(labels[code]) or (key := word(labels[code])) in _UNKNOWN):
            names.setdefault(key, labels[code].strip())
            require_within(len(names) - 1, MOST_CAUSES, "causes of failure")
            numbers[code] = list(names).index(key)
    return Labels(np.where(failed, numbers[codes], 0), tuple(names.values()))
