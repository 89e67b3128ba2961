"""Every input of a plan, in an engineer's words, for the report and the record to state."""

from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from penpick.burn_in.claim import TargetClaim
from penpick.constraints.base import ConstraintTable
from penpick.fitting.fit import Fit
from penpick.planning.approach import Analysis
from penpick.priors.laws import LAWS
from penpick.problem.acceleration import Stress
from penpick.problem.model import Group, Problem
from penpick.problem.options import OPTIONS
from penpick.problem.origin import checksums_of
from penpick.support.document import Block, Grid, Heading
from penpick.support.errors import InputError
from penpick.support.options import TIME, several
from penpick.support.text import amount_text, listed, plural
from penpick.wording.documents.report import model_name

Fact = tuple[str, str]

_MOST_LISTED = 30
_ALL_DIGITS = 12
_AIMS = {
    "target": "Meet the target",
    "cost": "The least cost for each unit kept",
    "profit": "The most profit",
    "life": "The most life left in the units kept",
    "service": "The most service within the mission",
    "survival": "The most units that outlast the mission",
}
_ORDERS = {
    "sequential": "One at a time, in an order that the plan chooses",
    "fixed": "One at a time, as listed",
    "oblivious": "One at a time, as they arrive",
    "random": "One at a time, in a random order",
}
_PLAIN_KEYS = {
    "horizon": "life counted up to",
    "longest_seen": "seen up to",
    "weight": "share",
    "by_lot": "lots from the column",
    "pens": "units",
    "at_test": "measured under the test's stress",
}


def input_blocks(facts: Iterable[Fact]) -> list[Block]:
    return [Heading("Inputs"), Grid(("Input", "Value"), list(facts), labels=2)]


def inputs(analysis: Analysis, fingerprint: str) -> list[Fact]:
    problem = analysis.problem
    return [
        *stated_inputs(problem, analysis.claim),
        *data_files(problem.fits, problem.origin.checksums),
        made_by(),
        ("Seed", str(analysis.planner.seed)),
        ("Fingerprint", fingerprint),
    ]


def made_by() -> Fact:
    return "Made by", f"penpick {version('penpick')}"


def stated_inputs(problem: Problem, claim: TargetClaim) -> Iterator[Fact]:
    """All that the problem itself holds. A newly declared option appears here by its label."""
    bench, goal = problem.testing, problem.objective
    yield "Units", f"{len(problem.ids):,}; keep {problem.constraint.describe()}"
    if isinstance(problem.rule, ConstraintTable):
        rule = problem.rule.model_dump(exclude_defaults=True, exclude={"kind", "k"})
        yield from [("What may be kept", _table_text(rule))] if rule else []
    yield from _lives(problem, claim)
    has_no_aim = bench.burn_in is not None and goal.limit is None and not bench.costs.to_dict()
    yield "Aim", "None but the stated time" if has_no_aim else _AIMS.get(goal.kind, goal.kind)
    values = {
        "objective": goal.to_dict(),
        "testing": bench.to_dict(),
        "costs": bench.costs.to_dict(),
    }
    for option in OPTIONS.values():
        value = values.get(option.table, {}).get(option.key)
        if value is not None and option.key not in ("kind", "order", "acceleration"):
            label = f"Cost: {option.label.lower()}" if option.is_cost else option.label
            yield label, _value(problem, option.name, value)
        elif option.name == "confidence" and goal.limit is not None:
            judged = f"bound at {100 * (claim.confidence or 0):g}%" if claim.binds else "estimate"
            yield option.label, f"None asked: the {judged} must meet the target"
    if bench.online:
        yield "Order", _ORDERS[bench.order]
    for each in bench.acceleration:
        yield "Acceleration", _stress(each) if isinstance(each, Stress) else f"A factor of {each:g}"
    yield "Unit of time", bench.unit or "That of the input"


def data_files(fits: Iterable[Fit], checksums: Mapping[Path, str] | None = None) -> list[Fact]:
    """By default, with their checksums as they are now."""
    if not checksums:
        checksums = checksums_of([file for fit in fits for file in fit.reading.files])
    return [("Data", f"{file.name}, SHA-256 {checksum}") for file, checksum in checksums.items()]


def _value(problem: Problem, name: str, value: Any) -> str:
    words = problem.time_words
    if name == "mission":
        return f"{words.rough(value, _ALL_DIGITS)} in use"
    if name == "readouts":
        return ", ".join(map(words.exact, value))
    if name in ("confidence", "pda"):
        return f"{100 * value:g}%"
    if OPTIONS[name].parser is TIME:
        return words.exact(value)
    if name == "test_time":
        return f"{_plain(value)} for each unit and {words.unit or 'unit of time'}"
    return _plain(value) + {"max_ppm": " ppm", "max_fit": " FIT"}.get(name, "")


def _stress(stress: Stress) -> str:
    law = LAWS[stress.law]
    coefficient = f"{stress.coefficient:.6g} {law.coefficient_unit}".strip()
    return (
        f"{stress.law.capitalize()} law, coefficient {coefficient}; {law.level_text(stress.test)} "
        f"on the bench and {law.level_text(stress.use)} in use, a factor of "
        f"{amount_text(stress.factor, 4)}"
    )


def _lives(problem: Problem, claim: TargetClaim) -> Iterator[Fact]:
    groups = problem.groups
    for group in groups[:_MOST_LISTED]:
        name = f"Life of {group.name} ({plural(group.count, 'unit')})" if groups[1:] else "Life"
        age = f"; already aged {problem.time_words.rough(group.age, _ALL_DIGITS)}"
        yield name, _life(problem, group, claim) + (age if group.age else "")
    if more := len(groups[_MOST_LISTED:]):
        yield "Other lives", f"{plural(more, 'more group')}, which the fingerprint covers"


def _life(problem: Problem, group: Group, claim: TargetClaim) -> str:
    given = problem.origin.priors.get(group.name)
    if fit := group.fit:
        files = listed([file.name for file in fit.reading.files]) if fit.reading.files else "data"
        counts = f"{plural(fit.units, 'unit')}, {plural(fit.failures, 'failure')}"
        options = [_term(key, value) for key, value in (given or {}).items() if key != "data"]
        entries = several((given or {}).get("data"))
        options += [_file_text(each) for each in entries if isinstance(each, Mapping)]
        model = model_name(fit) if claim.has_estimate else "too few failures for more than a bound"
        return "; ".join([f"From {files} ({counts}): {model}", *options])
    if problem.has_no_prior:
        return "Not known"
    try:
        text = _table_text(given or group.prior_when_new.to_dict())
    except InputError:
        return f"A model of the user's own, {type(group.prior_when_new).__name__}"
    return text[0].upper() + text[1:]


def _table_text(table: Mapping[str, Any]) -> str:
    terms = [_term(key, value) for key, value in table.items() if key != "family"]
    return ", ".join([table["family"], *terms] if "family" in table else terms)


def _file_text(entry: object) -> str:
    """Its name, with any conditions and column options of its own."""
    if not isinstance(entry, Mapping):
        return Path(str(entry)).name
    terms = ", ".join(_term(key, value) for key, value in entry.items() if key != "file")
    return _file_text(entry.get("file", "data")) + (f" ({terms})" if terms else "")


def _term(key: str, value: Any) -> str:
    name = _PLAIN_KEYS.get(key, key.replace("_", " "))
    if key == "data":
        return "fitted to " + listed([_file_text(each) for each in several(value)])
    if key in ("parts", "prior"):
        parts = value if isinstance(value, list) else [value]
        return "of " + " and ".join(f"({_table_text(part)})" for part in parts)
    return name if value is True else f"{name} {_plain(value)}"


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        terms = [f"{_PLAIN_KEYS.get(key, key)}: {_plain(each)}" for key, each in value.items()]
        return f"({listed(terms, _MOST_LISTED)})"
    if isinstance(value, list | tuple):
        return f"[{listed([_plain(each) for each in value], _MOST_LISTED)}]"
    return amount_text(value, 8) if type(value) in (int, float) else str(value)
