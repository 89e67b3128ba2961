"""Warnings about a problem, whatever the plan."""

import numpy as np

from penpick.problem.model import Problem
from penpick.wording.phrases import plans as say


def cautions(problem: Problem) -> list[str]:
    fits = {group.fit: group.name for group in problem.groups if group.fit}
    warnings = [
        f"{name}: {warning}" if len(fits) > 1 else warning
        for fit, name in fits.items()
        for warning in fit.warnings
    ]
    warnings += problem.testing.warnings
    if problem.testing.online and not problem.constraint.downward_closed:
        warnings.append(say.EXACT_SET_ONLINE)
    bench, pens = problem.testing, len(problem.ids)
    if bench.chamber and bench.max_rounds and bench.loads(pens) > bench.max_rounds:
        warnings.append(say.chamber_too_small(bench.chamber, bench.max_rounds, pens))
    never = np.flatnonzero(~problem.constraint.keepable)
    if len(never) == len(problem.ids):
        warnings.append(say.NONE_KEEPABLE)
    elif len(never):
        warnings.append(say.never_kept(problem.ids.listed(never)))
    return warnings
