"""A run that is kept in a file, with all that the commands can do."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from penpick.runs import live
from penpick.runs.entry import Entry, bench_time
from penpick.runs.log import Test
from penpick.runs.run import Run, checked_results
from penpick.runs.sheets.results import read_results, write_sheet
from penpick.runs.standing import RunStanding
from penpick.support.errors import InputError
from penpick.support.output import check_output
from penpick.support.values import whole_number

Names = str | Iterable[str]
PathLike = str | os.PathLike[str]


class StoredRun(Run):
    """A `Run` in a file. Get one from `open_run`, or from `Plan.start` with a `path`.

    Each change is on disk when its method returns, and each reading is taken from the file, so
    programs, commands and the page can share a run. Pens go by their serial numbers, if any.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    def ask(self) -> list[Test]:
        """The tests that are open."""
        return [Test(*test) for test in self._standing().tests]

    def tell(self, results: Mapping[str, bool]) -> None:
        """Record True for each pen that passed, and False for each that failed."""
        if reported := checked_results(results):
            live.record(self.path, Entry(sheet=reported))

    def record(
        self,
        *,
        passed: Names = (),
        failed: Names = (),
        lost: Names = (),
        failed_at: Mapping[str, float | str] | None = None,
        ran: float | str | None = None,
        rest_passed: bool = False,
        round: int | None = None,
        csv: PathLike | None = None,
        rejects: int | None = None,
    ) -> int:
        """Record results and mishaps, as `penpick record` does. Returns how many pens had news.

        Parameters
        ----------
        passed, failed, lost
            Pens. One that is lost need not be under test.
        failed_at
            For pens that failed, how long into this round they did.
        ran
            All the time that these pens really ran in this round. A short pass stays open for the
            rest, and a failure came within it.
        rest_passed
            Every other open test passed.
        round
            The round that is meant. With it, sending a record twice is harmless.
        csv
            A sheet of results, such as `sheet` writes.
        rejects
            So many of the open tests failed, unnamed, and the rest passed.
        """
        unit = live.glance(self.path).times.unit
        if not isinstance(failed_at or {}, Mapping):
            raise InputError("failed_at maps each pen to its time")
        times = [(pen, bench_time(t, unit, "failed_at")) for pen, t in (failed_at or {}).items()]
        entry = Entry(
            passed=_names(passed),
            failed=_names(failed),
            sheet=read_results(Path(csv), live.status(self.path)) if csv else (),
            rest_passed=bool(rest_passed),
            round=None if round is None else whole_number(round, "round", least=1),
            lost=_names(lost),
            failed_at=times,
            ran=None if ran is None else bench_time(ran, unit, "ran"),
            rejects=None if rejects is None else whole_number(rejects, "rejects"),
        )
        receipt = live.record(self.path, entry)
        if receipt.repeats:
            warnings.warn(receipt.repeat_warning, stacklevel=2)
        return receipt.pens

    def arrive(self, pen: str) -> None:
        """Say which pen has come, in a run that learns the order as it goes."""
        live.arrive(self.path, pen)

    def undo(self) -> None:
        """Take back the last entry that stands."""
        live.undo(self.path)

    def correct(self, pen: str, result: str, *, failed_at: float | str | None = None) -> None:
        """Change one pen's latest result to "passed", "failed", "lost" or "open"."""
        unit = live.glance(self.path).times.unit
        time = None if failed_at is None else bench_time(failed_at, unit, "failed_at")
        live.correct(self.path, str(pen), result, time)

    def release(self, reason: str) -> None:
        """Ship a held lot all the same. The record shows the reason."""
        live.release(self.path, str(reason))

    def history(self) -> list[dict[str, Any]]:
        """Every entry, oldest first, as `penpick history --json` gives them."""
        return [event.to_dict() for event in reversed(live.history(self.path, -1))]

    def finish(self) -> None:
        """Stop now, and keep the best of what lives."""
        live.finish(self.path)

    def sheet(self, path: PathLike) -> None:
        """Write the open tests as a CSV file, to fill in."""
        check_output(Path(path), inputs=[self.path])
        write_sheet(Path(path), live.status(self.path))

    def export(self, path: PathLike, *, salvage: bool = False, ship: bool = False) -> None:
        """Write each pen's history as a CSV file, which `fit` reads.

        With `salvage`, a damaged run gives the pens that are sound, and a warning. With `ship`,
        the file lists only the pens to ship.
        """
        from penpick.runs.export import export  # Reading a run must not load NumPy.

        for warning in export(self.path, Path(path), salvage, ship).warnings:
            warnings.warn(warning, stacklevel=2)

    def report(self, path: PathLike, *, part: str | None = None, lot: str | None = None) -> None:
        """Write the record of the run as one HTML page, to print and sign."""
        from penpick.runs.record import write_record

        write_record(self.path, Path(path), part, lot)

    def status(self) -> dict[str, Any]:
        """Where the run stands, as `penpick status --json` gives it."""
        return self._standing().to_dict()

    @property
    def done(self) -> bool:
        """Whether the run has ended."""
        return self._standing().done

    @property
    def selection(self) -> list[str]:
        """The pens kept. It is empty while a table of readouts holds the lot."""
        return self._standing().selection

    @property
    def alarms(self) -> list[str]:
        """Sentences that say why the plan's figures may not hold for this lot."""
        return self._standing().alarms

    @property
    def held(self) -> bool:
        """Whether an alarm stands, and nobody has released the lot."""
        return self._standing().held

    @property
    def short(self) -> int:
        """How many places are left empty."""
        return self._standing().short

    def _standing(self) -> RunStanding:
        return live.standing(live.status(self.path))

    def __repr__(self) -> str:
        return f"<Run in {self.path}>"


def open_run(path: PathLike) -> StoredRun:
    """Return to a stored run.

    Parameters
    ----------
    path
        A run file, from `penpick start` or `Plan.start(path=...)`.

    Returns
    -------
    StoredRun
        A file that is damaged, or no run file, raises an `InputError`.

    Examples
    --------
    >>> import pathlib, tempfile, penpick
    >>> pens = [{"name": "a", "count": 2, "prior": {"family": "discrete", "values": [1, 9]}}]
    >>> lot = {"pens": pens, "constraint": {"kind": "select", "k": 1}, "testing": {"step": 2}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lot.db")
    ...     _ = penpick.plan(penpick.Problem.from_dict(lot)).start(path=path)
    ...     run = penpick.open_run(path)
    ...     _ = run.record(passed="a-2", ran=1.5)
    ...     run.ask()
    [Test(pen='a-2', until=2.0, duration=0.5)]
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError("open_run needs the path of a run file")
    live.status(Path(path))
    return StoredRun(Path(path).absolute())


def _names(given: Names) -> Sequence[str]:
    return [given] if isinstance(given, str) else [str(name) for name in given]
