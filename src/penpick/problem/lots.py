"""What a problem needs if it is to be planned by a table of readouts."""

from collections.abc import Sequence

from penpick.constraints.base import Constraint
from penpick.fitting.population import Population
from penpick.fitting.posterior import Posterior
from penpick.problem.bench import Bench
from penpick.problem.objectives import Objective, PerPen
from penpick.support import limits
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting
from penpick.wording.phrases.burn_in import ASK_FOR_AIM

_USUAL_READOUTS = 4
_NOISE = 1e-9


def plans_by_readouts(known: Sequence[Posterior], bench: Bench) -> bool:
    is_asked = bench.readouts is not None or bench.pda is not None
    return is_asked or any(isinstance(each, Population) for each in known)


def most_readouts(bench: Bench, size: int) -> int:
    """Each load of the chamber is a round."""
    if bench.max_rounds is None:
        return _USUAL_READOUTS
    return min(bench.max_rounds // bench.loads(size), limits.READOUTS)


def require_one_whole_lot(
    known: Sequence[Posterior], bench: Bench, objective: Objective, constraint: Constraint
) -> None:
    """`known` has the posterior of each group. No other plan may take their pens as independent."""
    if not plans_by_readouts(known, bench):
        return
    cause: object = Setting("pda" if bench.readouts is None else "readouts")
    if any(isinstance(each, Population) for each in known):
        cause = "a plan for lots that differ"
    if constraint.places != constraint.pens or bench.online:
        raise InputError(
            Notice(
                "lots-ship-whole",
                "{cause} ships or holds a lot whole, so it needs every unit that passes to be "
                "kept (the constraint 'all'), and the order 'offline'. Other plans take units to "
                "be independent, which those of one lot are not",
                cause=cause,
            )
        )
    if len(known) > 1:
        sentence = "{cause} is for one lot, which is one group of pens; plan each group apart"
        raise InputError(Notice("one-lot", sentence, cause=cause))
    if not isinstance(objective, PerPen):
        sentence = "{cause} needs the objective 'target' or 'cost'{other}. {ask}"
        # These two are implied where the user names none.
        other = "" if objective.kind in ("life", "survival") else f", not {objective.kind!r}"
        values = {"cause": cause, "other": other, "ask": ASK_FOR_AIM}
        raise InputError(Notice("lots-need-an-aim", sentence, **values))
    limits.require_within(constraint.pens, limits.PENS_BY_READOUTS, "pens in a table's lot")
    _require_settable(bench, constraint.pens)


def _require_settable(bench: Bench, size: int) -> None:
    times = [time for time in bench.readouts or () if time]
    if bench.readouts is not None and bench.burn_in is not None:
        sentence = "{--burn-in} and {--readouts} both set the times; give one of them"
        raise InputError(Notice("burn-in-and-readouts", sentence))
    if bench.max_time is not None and max(times, default=0) > bench.max_time * (1 + _NOISE):
        sentence = "{--readouts} go on for longer than {--max-time} allows; change or drop one"
        raise InputError(Notice("readouts-too-long", sentence))
    steps = [time / bench.step for time in times] if bench.step else []
    if any(abs(each - round(each, 0)) > _NOISE * each for each in steps):
        sentence = "{--readouts} are not all multiples of {--step}; change or drop one of them"
        raise InputError(Notice("readouts-off-step", sentence))
    rounds = max(len(times), 1) * bench.loads(size)
    if bench.max_rounds is not None and rounds > bench.max_rounds:
        raise InputError(
            Notice(
                "too-few-rounds",
                "the readouts of this lot take {rounds:,} batches, and {--max-rounds} allows "
                "{most:,}; raise it, or drop it",
                rounds=rounds,
                most=bench.max_rounds,
            )
        )
