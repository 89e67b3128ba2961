"""Ask and tell: a run in memory, for a program that drives the bench or simulates one."""

from collections.abc import Mapping, Sequence

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.by_readouts import ByReadouts
from penpick.problem.model import Problem
from penpick.runs.engine import Engine
from penpick.runs.log import Log, Test
from penpick.runs.readouts import is_barred
from penpick.runs.results import Reported, ResendRule
from penpick.runs.start import default_arrivals, require_learned_order
from penpick.runs.steering import Steering
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.notices import Setting
from penpick.support.readouts import ReadoutTable
from penpick.support.values import whole_number

__all__ = ["Run", "Test", "begin", "checked_results"]


class Run:
    """One run of a plan: it asks for batches of tests, is told who passed, and says what to keep.

    Get one from `Plan.start`. Call `ask` and `tell` in turn until `ask` returns nothing, and then
    read `selection`. A run learns only whether each pen passed, never its life.

    Attributes
    ----------
    done : bool
        Whether the run has ended.
    selection : list of str
        The ids of the pens kept.

    Examples
    --------
    Keep one of two pens that each last 1 or 9 hours.

    >>> import penpick
    >>> pens = [{"name": "a", "count": 2, "prior": {"family": "discrete", "values": [1, 9]}}]
    >>> lot = {"pens": pens, "constraint": {"kind": "select", "k": 1}, "testing": {"step": 2}}
    >>> run = penpick.plan(penpick.Problem.from_dict(lot)).start()
    >>> run.ask()
    [Test(pen='a-2', until=2.0, duration=2.0)]
    >>> run.tell({"a-2": False})
    >>> run.done, run.selection
    (True, ['a-1'])
    """

    def __init__(self, engine: Engine, ids: PenIds, table: ReadoutTable | None = None) -> None:
        self._engine = engine
        self._table = table
        self._log = engine.log
        self._ids = ids
        self._failure: Exception | None = None

    def ask(self) -> list[Test]:
        """The tests to run now. Asking again changes nothing.

        Returns
        -------
        list of Test
            The tests of the present batch that have no result yet. They may run side by side.
            The list is empty once the run has ended.
        """
        if self._failure:
            raise self._failure
        return list(self._log.open.values())

    def tell(self, results: Mapping[str, bool]) -> None:
        """Record results, for all of the batch or a part. The last one brings the next batch.

        A result that the run already has is ignored. So is the last batch's report sent again,
        provided that it names a pen with no open test; otherwise it looks like a new one.

        Parameters
        ----------
        results : mapping of str to bool
            For each pen's id, True if it passed its test and False if it failed.

        Raises
        ------
        InputError
            If a pen is unknown or was never asked for, or a result is not True or False or
            contradicts an earlier one. Nothing is then recorded.
        """
        reported = checked_results(results)
        for name in results:
            if name not in self._log.labels:
                self._ids.find_one(name)  # Raises, and can tell a group's name from a misspelt id.
        try:
            self._engine.record(reported)
        except Exception as failure:
            if not (self._log.open or self._log.done or self._failure):
                # The batch was logged but the policy broke, which must not look like the end.
                self._failure = failure
            raise

    @property
    def done(self) -> bool:
        """Whether the run has ended, so that `selection` is final."""
        return self._log.done

    @property
    def selection(self) -> list[str]:
        """The ids of the pens kept, in the order of the problem.

        Before the end it is empty for the order `offline`, and otherwise has those kept so far.
        It is empty for a lot that is `held`.
        """
        return [] if self.held else list(self._log.kept)

    @property
    def held(self) -> bool:
        """Whether a table of readouts has ended the run, and not released its lot."""
        return is_barred(self._table, self._log)


def checked_results(results: Mapping[str, bool]) -> list[Reported]:
    if not isinstance(results, Mapping):
        raise InputError("results map each pen's id to True (passed) or False (failed)")
    for name, passed in results.items():
        if not isinstance(passed, int | np.bool_ | np.integer) or passed not in (0, 1):
            raise InputError(f"the result for {name!r} must be True or False, not {passed!r}")
    return [Reported(name, bool(passed)) for name, passed in results.items()]


def begin(policy: Policy, problem: Problem, seed: int, arrival: Sequence[str] | None) -> Run:
    """A new run in memory. `arrival` lists every id, if the order is learned as they come."""
    steering = Steering.of(policy, problem, whole_number(seed, "seed"))
    ids = problem.ids
    if arrival is None:
        arrivals = default_arrivals(problem, seed)
    else:
        with located(Setting("arrival")):
            require_learned_order(problem)
            arrivals = [ids[ids.find_one(name)] for name in arrival]
            if len(arrivals) != len(ids) or len(set(arrivals)) != len(ids):
                raise InputError(f"must name each of the {len(ids):,} pens exactly once")
    log = Log({pen: pen for pen in ids}, problem.testing.order, arrivals)
    engine = Engine(log, steering, ResendRule.LAST_ROUND)
    engine.go_on()
    return Run(engine, ids, policy.table if isinstance(policy, ByReadouts) else None)
