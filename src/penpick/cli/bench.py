"""The flags that describe the bench: its limits and its stress."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer

from penpick.cli.flags import Draft, number_or_text, time_flag
from penpick.support.errors import InputError

if TYPE_CHECKING:
    from penpick.problem.model import Problem

_PLACE = "testing.acceleration"
_STRESS_FLAGS = {
    "law": "--law",
    "coefficient": "--coefficient",
    "use": "--use",
    "test": "--test-at",
}


@dataclass(frozen=True)
class Limits:
    heading: ClassVar = "The bench"

    step: Annotated[str | None, time_flag("Test times are multiples of this.")] = None
    max_time: Annotated[str | None, time_flag("The longest that a unit is tested in all.")] = None
    max_rounds: Annotated[
        int | None, typer.Option(help="The most batches of tests.", metavar="N")
    ] = None
    chamber: Annotated[
        int | None, typer.Option(help="The most units in one batch.", metavar="N")
    ] = None
    order: Annotated[
        str | None,
        typer.Option(help="offline, sequential, fixed, oblivious or random.", metavar="NAME"),
    ] = None

    def apply(self, draft: Draft) -> None:
        times = {"step": number_or_text(self.step), "max_time": number_or_text(self.max_time)}
        draft.put("testing", draft.table("testing"), vars(self) | times)


@dataclass(frozen=True)
class Acceleration:
    heading: ClassVar = "Testing under stress"

    acceleration: Annotated[
        float | None,
        typer.Option(help="How many times as fast a unit ages on the bench.", metavar="FACTOR"),
    ] = None
    law: Annotated[
        str | None,
        typer.Option(
            help="In place of a factor: arrhenius (levels in C), power or exponential.",
            metavar="NAME",
        ),
    ] = None
    coefficient: Annotated[
        float | None, typer.Option(help="The law's coefficient; for arrhenius, in eV.", metavar="C")
    ] = None
    use: Annotated[
        float | None, typer.Option(help="The level of stress in use.", metavar="LEVEL")
    ] = None
    test_at: Annotated[
        float | None,
        typer.Option(
            help="The level on the bench. With --stress, the data give the coefficient.",
            metavar="LEVEL",
        ),
    ] = None
    at_test: Annotated[
        bool, typer.Option("--at-test", help="The lives were measured under the test's stress.")
    ] = False

    def apply(self, draft: Draft) -> None:
        priors = draft.priors()
        for place, prior in priors.items():
            draft.put(place, prior, {"at_test": self.at_test or None})
        fitted = any("stress" in prior for prior in priors.values())
        stress = {key: value for key, value in self._stress.items() if value is not None}
        if fitted and not stress.keys() & {"coefficient", "test"}:
            stress = {}  # The law and the level of use are then for the fit alone.
        testing = draft.table("testing")
        if self.acceleration is not None and stress:
            flag = _STRESS_FLAGS[next(reversed(stress))]
            raise InputError(f"--acceleration and {flag} both set the factor; give one of them")
        draft.put("testing", testing, {"acceleration": self.acceleration})
        if stress:
            self._put_stress(draft, stress, fitted)

    def check(self, problem: "Problem") -> None:
        """A test milder than use is as a rule two levels swapped."""
        for stress in problem.testing.stresses:
            if (stress.test == self.test_at or stress.use == self.use) and stress.factor < 1:
                raise InputError(
                    f"--test-at {stress.test:g} is milder than --use {stress.use:g}: units would "
                    f"age {1 / stress.factor:.3g} times as slowly on the bench as in use; "
                    "check the two levels, and the sign of the coefficient"
                )

    @property
    def _stress(self) -> dict[str, Any]:
        values = self.law, self.coefficient, self.use, self.test_at
        return dict(zip(_STRESS_FLAGS, values, strict=True))

    def _put_stress(self, draft: Draft, stress: dict[str, Any], fitted: bool) -> None:
        """A whole stress replaces a file's acceleration. Part of one changes the stress it fits."""
        testing = draft.table("testing")
        stated = testing.get("acceleration")
        entries: list[Any] = list(stated) if isinstance(stated, list) else [stated]
        fitting = [at for at, entry in enumerate(entries) if self._may_change(entry)]
        if len(stress) == len(_STRESS_FLAGS) or not fitting:
            entries, fitting = [{}], [0]
        elif len(fitting) > 1:
            raise InputError(
                f"{_STRESS_FLAGS[next(iter(stress))]}: the problem file has several stresses; "
                "say which with --law, or change the file"
            )
        (at,) = fitting
        entries[at] = entries[at] | stress
        from_fit = fitted and "coefficient" not in entries[at]
        needed = ["test"] if from_fit else _STRESS_FLAGS
        if missing := [_STRESS_FLAGS[key] for key in needed if key not in entries[at]]:
            raise InputError(
                f"{_STRESS_FLAGS[next(iter(stress))]} also needs {', '.join(missing)}, as in "
                "--law arrhenius --coefficient 0.7 --use 55 --test-at 125"
            )
        testing["acceleration"] = entries
        place = f"{_PLACE}[{at}]"
        typed = " ".join(f"{_STRESS_FLAGS[key]} {_shown(value)}" for key, value in stress.items())
        draft.names |= {_PLACE: typed, place: typed}
        draft.names |= {f"{place}.{key}": _STRESS_FLAGS[key] for key in stress}

    def _may_change(self, entry: object) -> bool:
        if not isinstance(entry, dict):
            return False
        return self.law is None or str(entry.get("law", self.law)).casefold() == self.law.casefold()


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:g}"
