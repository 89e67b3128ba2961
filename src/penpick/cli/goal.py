"""The flags that say what a plan is for: the mission, a target and costs."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

import typer

from penpick.cli.flags import Draft, number_or_text, read_pairs, time_flag
from penpick.support.errors import InputError
from penpick.support.options import option

_COST_HELP = (
    "May be repeated. field_failure: a kept unit fails in the mission. bench_failure: a unit fails "
    "a test. test_time: a unit, for each unit of bench time. test: a unit, each time it is loaded. "
    "round: each batch. value: each unit kept."
)


@dataclass(frozen=True)
class Goal:
    heading: ClassVar = "The goal"

    mission: Annotated[str | None, time_flag("The time in use that matters, such as 1y.")] = None
    max_ppm: Annotated[
        float | None, typer.Option(help="A target: failures in the mission, in ppm.", metavar="PPM")
    ] = None
    max_fit: Annotated[
        float | None, typer.Option(help="A target: failures in a billion hours.", metavar="FIT")
    ] = None
    confidence: Annotated[
        float | None,
        typer.Option(help="From data: meet the target this surely, such as 0.9.", metavar="SHARE"),
    ] = None
    cost: Annotated[list[str] | None, typer.Option(help=_COST_HELP, metavar="KEY=AMOUNT")] = None
    objective: Annotated[
        str | None,
        typer.Option(
            help="target, cost, profit, life, service or survival. A target or costs imply theirs.",
            metavar="NAME",
        ),
    ] = None

    def apply(self, draft: Draft) -> None:
        costs = read_pairs("--cost", self.cost or (), "field_failure=500")
        target = {"max_ppm": self.max_ppm, "max_fit": self.max_fit, "confidence": self.confidence}
        self._drop_what_is_replaced(draft, sets_value=bool(costs.get("value")))
        objective = draft.table("objective")
        draft.put("objective", objective, {"mission": number_or_text(self.mission), **target})
        draft.table("costs").update(costs)
        draft.names |= {f"costs.{key}": f"--cost {key}" for key in costs}
        if costs:
            draft.names["costs"] = "--cost"
        if self.objective is not None:
            objective["kind"] = self.objective
        typed = [option(key) for key, value in vars(self).items() if value is not None]
        if typed:
            draft.names["objective"] = "--objective" if self.objective else ""
            self._require_mission(draft, typed[-1])

    def _drop_what_is_replaced(self, draft: Draft, sets_value: bool) -> None:
        """Takes out the keys of a problem file that the flags would contradict."""
        from penpick.problem.objectives import OBJECTIVES

        objective, costs = draft.table("objective"), draft.table("costs")
        sets_target = self.max_ppm is not None or self.max_fit is not None
        wanted = _word(self.objective) or ("target" if sets_target else None)
        if wanted is None:
            stated = OBJECTIVES.get(_word(objective.get("kind")))
            if self.cost and stated and not stated.takes_costs:
                del objective["kind"]
            if not sets_value:
                return
            wanted = "profit"
        if wanted not in OBJECTIVES:
            return
        stale = ["kind"]
        if sets_target or wanted != "target":
            stale += ["max_ppm", "max_fit"]
        if wanted != "target":
            stale.append("confidence")
        if wanted == "life":
            stale.append("mission")
        for key in stale:
            objective.pop(key, None)
        if not OBJECTIVES[wanted].takes_costs:
            costs.clear()
        elif OBJECTIVES[wanted].per_pen:
            costs.pop("value", None)

    def _require_mission(self, draft: Draft, flag: str) -> None:
        from penpick.problem.objectives import OBJECTIVES

        kind = _word(self.objective)
        needs_none = kind == "life" or (kind and kind not in OBJECTIVES)
        if "mission" not in draft.table("objective") and not needs_none:
            raise InputError(
                f"{f'{flag} {kind}' if kind else flag} needs a mission, the time in use within "
                "which a failure counts; give --mission, as in --unit h --mission 1y"
            )


def _word(name: object) -> str:
    return name.strip().casefold() if isinstance(name, str) else ""
