"""Warnings about a problem, whatever the plan."""

import numpy as np

from penpick.problem.model import Problem
from penpick.support.text import amount_text


def cautions(problem: Problem) -> list[str]:
    warnings = []
    mission, fits = problem.objective.mission, {id(g.fit): g for g in problem.groups if g.fit}
    for group in fits.values():
        assert group.fit
        label = f"{group.name}: " if len(fits) > 1 else ""
        warnings += [label + warning for warning in group.fit.warnings]
    for group in problem.groups:
        if group.fit and mission is not None and group.age + mission > group.fit.longest:
            warnings.append(
                f"The mission takes {group.name} to an age of {amount_text(group.age + mission)}, "
                f"past the longest in the data, {amount_text(group.fit.longest)}."
            )
    if problem.testing.online and not problem.constraint.downward_closed:
        warnings.append(
            "Online, a pen that fails or is passed over cannot fill an exact set, so no test is "
            "planned. Testing may still pay offline, or without `exactly`."
        )
    never = np.flatnonzero(~problem.constraint.keepable)
    if len(never) == len(problem.ids):
        warnings.append("The constraint lets no pen be kept.")
    elif len(never):
        warnings.append(f"The constraint never lets these be kept: {problem.ids.listed(never)}.")
    return warnings
