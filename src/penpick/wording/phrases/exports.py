"""A run's export, as it is written and as it is read, alone or with other files."""

from collections.abc import Sequence

from penpick.support.options import option
from penpick.support.text import listed, plural

BENCH_TIME = (
    "The times are bench time, counted from the start of the run, since no one known factor turns "
    "them into time in use. Do not fit them together with times in use."
)
NO_TESTS = "no pen of this run has a result yet, so there is nothing to fit"
NO_LEVELS = "a run's export has times in use and no levels of stress, so it cannot be fitted with "


def read_as_export(runs: int, unused: int, on_bench: bool) -> str:
    clock = "bench time" if on_bench else "time in use"
    rest = f" Pens with no result add nothing: {unused:,}." if unused else ""
    return f"Read as the export of {plural(runs, 'run')}, in {clock}.{rest}"


def groups_pooled(names: Sequence[str]) -> str:
    return (
        f"The run's groups are fitted as one: {listed(names, 6)}. "
        f"To fit them apart, use {option('group', 'group')}."
    )


def options_unused(keys: Sequence[str]) -> str:
    return f"A run's export names its own columns, so it ignores {', '.join(map(option, keys))}."


def unit_assumed(file: str, unit: str) -> str:
    return f"{file} names no unit of time, so its times are taken to be in {unit}."


def run_twice(run: str, first: str, second: str) -> str:
    return (
        f"{first} and {second} hold the same pens of {run}, which would count twice; "
        "give only the later export"
    )
