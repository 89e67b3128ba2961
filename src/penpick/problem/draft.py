"""Poses a problem from files and options, for the command and the page alike."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from penpick.fitting.ageing import matched
from penpick.fitting.request import FITTED
from penpick.priors.laws import LAWS
from penpick.problem.data_priors import has_conditions
from penpick.problem.files import SUFFIXES, holds_lifetimes, read_problem_file
from penpick.problem.model import Problem
from penpick.problem.objectives import OBJECTIVES
from penpick.problem.options import DATA_ONLY, OPTIONS, PRIOR_EXAMPLE
from penpick.support import limits
from penpick.support.errors import InputError, error_at, located, notice_of
from penpick.support.notices import Key, Notice, Place, Setting, spelt
from penpick.support.options import TIMES, Option, several
from penpick.support.units import ratio
from penpick.support.values import keyword, number_or_text, pairs

# The options that make up one stress, with an example of each.
_STRESS = {"law": "arrhenius", "coefficient": 0.7, "use": 55, "test_at": 125}
_LISTED_FAMILIES = "discrete", "shuffled", "piecewise", "mixture", "lots", "competing"
_ACCELERATION = Key("testing", "acceleration")


class Draft:
    """The structure of the problem file that `files` and the options `given` amount to.

    `given` holds what `Option.read` gave, by name. Making a draft reads no data, so it is quick.
    Options take the place of a problem file's keys, and an error at such a key names the option.
    If they are `whole`, they take the place of all that the file has `stated`, given or not.
    """

    def __init__(
        self, files: Sequence[Path], given: Mapping[str, Any], whole: bool = False
    ) -> None:
        self._files = files
        self._given = given
        self._is_whole = whole
        # What stands in an error for each place that the user did not write in a file.
        self._names: dict[Place, tuple[Place, ...]] = {}
        self.problem_file = self._find_problem_file()
        self.data = self._from_file(self.problem_file) if self.problem_file else self._one_lot()
        self._keep_last_of_one_stress()
        self._put_unit()
        self._put_data_options()
        self._put_goal()
        self._put("testing", self._table("testing"), self._given_in("testing"))
        self._put_stress()

    def problem(self, folder: Path | None = None) -> Problem:
        """Data files are sought in `folder`, or by default beside the problem file."""
        folder = folder or (self.problem_file.parent if self.problem_file else Path())
        try:
            problem = Problem.from_dict(self.data, folder=folder)
        except InputError as error:
            raise InputError(self._as_given(notice_of(error))) from None
        self._refuse_odd_levels(problem)
        return problem

    def to_toml(self) -> str:
        return tomli_w.dumps(_without_blanks(self.data))

    def priors(self) -> dict[str, dict[str, Any]]:
        """The priors that are tables, by place."""
        groups = self.data["pens"] if isinstance(self.data.get("pens"), list) else []
        return {
            f"pens[{number}].prior": group["prior"]
            for number, group in enumerate(groups)
            if isinstance(group, dict) and isinstance(group.get("prior"), dict)
        }

    def _as_given(self, notice: Notice) -> Notice:
        first, *rest = notice.place or [""]
        # A whole table is a key of the table around it, and may be placed either way.
        names = {str(place): name for place, name in self._names.items()}
        if str(first) in names:
            return notice.at([*names[str(first)], *rest])
        if isinstance(first, Key) and first.table in names:
            return notice.at([*names[first.table], Key("", first.name), *rest])
        return notice.within(str(self.problem_file)) if self.problem_file else notice

    def _given_in(self, table: str) -> list[str]:
        return [name for name in self._given if OPTIONS[name].table == table]

    def _table(self, name: str) -> dict[str, Any]:
        """A table to change. One that is malformed stays as it is, for its own check to refuse."""
        table = self.data.setdefault(name, {})
        return table if isinstance(table, dict) else {}

    def _put(self, place: str, table: dict[str, Any], names: Sequence[str]) -> None:
        """Set keys of the table at `place` from those of these options that are given."""
        for option in (OPTIONS[name] for name in names if name in self._given):
            table[option.key] = self._given[option.name]
            self._names[Key(place, option.key)] = (option.setting,)

    def _find_problem_file(self) -> Path | None:
        if not self._files:
            if "prior" not in self._given:
                sentence = "give a problem file, a file of lifetimes, or {--prior=example}"
                raise InputError(Notice("no-source", sentence, example=PRIOR_EXAMPLE))
            return None
        file = self._files[0]
        if "prior" in self._given:
            sentence = "{--prior} takes the place of {file}; give one of them"
            raise InputError(Notice("two-sources", sentence, file=file))
        if file.suffix.lower() not in SUFFIXES:
            return None
        return None if "lot" in self._given and holds_lifetimes(file) else file

    def _from_file(self, file: Path) -> dict[str, Any]:
        if len(self._files) > 1:
            raise InputError(
                f"{self._files[1]}: a problem file names its own data; "
                'list several there, as in data = ["earlier.csv", "lot1.csv"]'
            )
        data = read_problem_file(file)
        if self._is_whole:
            self._replace_stated(data)
        elif any("file" not in OPTIONS[name].origins for name in self._given):
            sentence = "{--lot} and {--keep} are for a data file; a problem file states its own"
            raise InputError(Notice("not-for-a-file", sentence))
        return data

    def _replace_stated(self, data: dict[str, Any]) -> None:
        homes = _homes(data)
        if "count" in homes.get("pens", ()) and "lot" not in self._given:
            raise error_at(Setting("lot"), "give the number of units")
        for option in _with_values_in(homes):
            del homes[option.table][option.key]
        if "stress" in homes or _several_stresses(data):
            del homes["testing"]["acceleration"]
        if "pens" in homes:
            self._put("pens[0]", homes["pens"], ["lot"])
        if "constraint" in homes:
            data["constraint"] = self._constraint()

    def _constraint(self) -> dict[str, Any]:
        keep = self._given.get("keep", "all")
        self._names[Key("constraint", "k")] = (Setting("keep"),)
        return {"kind": "all"} if keep == "all" else {"kind": "select", "k": keep}

    def _one_lot(self) -> dict[str, Any]:
        """The problem of one group of pens. The user wrote no table of pens, so none is named."""
        if "lot" not in self._given:
            raise InputError(self._no_lot())
        with located(Setting("lot")):
            limits.require_within(self._given["lot"], limits.PENS, "pens")
        names = list(map(str, self._files))
        prior = {"data": names if len(names) > 1 else names[0]} if names else self._known_prior()
        self._names["pens[0].prior"] = () if names else (Setting("prior"),)
        return {
            "pens": [{"name": "unit", "count": self._given["lot"], "prior": prior}],
            "constraint": self._constraint(),
        }

    def _no_lot(self) -> Notice:
        if not self._files:
            return Notice("no-lot", "{--prior} needs {--lot=n}, the number of units", n="N")
        sentence = (
            "{file} is taken for a data file, which needs {--lot=n}, and {--keep=k} unless all "
            "that pass are kept; a problem file's name ends in .toml or .json"
        )
        return Notice("no-lot", sentence, file=self._files[0], n="N", k="K")

    def _known_prior(self) -> dict[str, Any]:
        family, *parameters = self._given["prior"].split(",")
        if "=" in family:
            sentence = "{--prior} starts with a family, as in {--prior=example}"
            raise InputError(Notice("no-family", sentence, example=PRIOR_EXAMPLE))
        if keyword(family) in _LISTED_FAMILIES:
            sentence = "the family {family!r} takes a list, so it needs a problem file"
            raise error_at(Setting("prior"), Notice("list-as-prior", sentence, family=family))
        typed = pairs(parameters, Setting("prior", PRIOR_EXAMPLE))
        if "data" in typed:
            sentence = "{--prior} is for known parameters; give a data file as SOURCE"
            raise InputError(Notice("data-as-prior", sentence))
        return {key: number_or_text(text) for key, text in typed.items()} | {"family": family}

    def _put_unit(self) -> None:
        unit, of_file = self._given.get("unit"), self.data.get("unit")
        if unit and isinstance(of_file, str) and ratio(of_file, unit) != 1:
            raise error_at(
                Setting("unit", unit),
                f"the problem file gives its times in {of_file!r}; "
                "a time given here may carry a unit of its own, as in 7d",
            )
        self._put("", self.data, ["unit"])

    def _put_data_options(self) -> None:
        priors = self.priors()
        from_data = {place: prior for place, prior in priors.items() if "data" in prior}
        reading = [option.name for option in DATA_ONLY if option.name in self._given]
        if reading and not from_data:
            where = "{file} has none" if self._files else "{--prior} is not one"
            sentence = "{option} is for priors from data, and " + where
            option = Setting(reading[0])
            raise InputError(Notice("no-data", sentence, option=option, file=self.problem_file))
        for place, prior in (from_data or priors).items():
            self._put(place, prior, ["horizon", *reading])
            if "stress" in prior:
                held = ["coefficient"] if self._stress_count > 1 else []
                self._put(place, prior, ["law", "use", *held])
        for place, prior in priors.items():
            self._put(place, prior, self._given_in("prior"))
        self._put_causes()

    def _put_causes(self) -> None:
        given = self._given_in("causes")
        with_causes = {
            place: prior
            for place, prior in self.priors().items()
            if "mode" in prior or keyword(prior.get("family")) == "competing"
        }
        if given and not with_causes:
            sentence = "{option} needs {--mode}, or a prior of the family 'competing'"
            raise InputError(Notice("no-mode", sentence, option=Setting(given[0])))
        for place, prior in with_causes.items():
            self._put(place, prior, given)

    def _put_goal(self) -> None:
        goal, costs = self._given_in("objective"), self._given_in("costs")
        self._drop_what_is_replaced(sets_costs=bool(costs))
        self._put("objective", self._table("objective"), goal)
        self._put("costs", self._table("costs"), costs)
        if not goal and not costs:
            return
        kind = self._given.get("objective")
        self._names["objective"] = (Setting("objective"),) if kind else ()
        if costs:
            self._names["costs"] = (Setting("cost"),)
        is_a_total = "total" in self._table("objective")
        needs_none = kind in ("life", "reach") or is_a_total or (kind and kind not in OBJECTIVES)
        if "mission" not in self._table("objective") and not needs_none:
            cause = Setting("objective", kind) if kind else Setting("cost" if costs else goal[0])
            sentence = (
                "{cause} needs a mission, the time in use within which a failure counts; "
                "give {--mission}, as in {example}"
            )
            example = spelt({"unit": "h", "mission": "1y"})
            wanted = [Setting("mission")]
            raise InputError(Notice("needs", sentence, cause=cause, example=example, needs=wanted))

    def _drop_what_is_replaced(self, sets_costs: bool) -> None:
        """Takes out the keys of a problem file that the options would contradict."""
        objective, costs = self._table("objective"), self._table("costs")
        sets_target = "max_ppm" in self._given or "max_fit" in self._given
        wanted = self._given.get("objective") or ("target" if sets_target else None)
        if wanted is None:
            of_file = OBJECTIVES.get(keyword(str(objective.get("kind"))))
            if sets_costs and of_file and not of_file.takes_costs:
                del objective["kind"]
            if not self._given.get("value"):
                return
            wanted = "profit"
        if wanted not in OBJECTIVES:
            return
        stale = ["kind"]
        if sets_target or wanted != "target":
            stale += ["max_ppm", "max_fit"]
        if wanted != "target":
            stale.append("confidence")
        if wanted != "reach":
            stale.append("total")
        if wanted in ("life", "reach"):
            stale.append("mission")
        for key in stale:
            objective.pop(key, None)
        if not OBJECTIVES[wanted].takes_costs:
            costs.clear()
        elif not OBJECTIVES[wanted].earns_value:
            costs.pop("value", None)

    def _put_stress(self) -> None:
        """Whole stresses replace a file's acceleration. Parts of them change those they fit."""
        given = [name for name in _STRESS if name in self._given]
        # Alone, the law and the level of use are for a fit across levels.
        if not given or (self._columns and not self._given_in("stress")):
            return
        if "acceleration" in self._given:
            sentence = "{--acceleration} and {other} both set the factor; give one of them"
            raise InputError(Notice("two-factors", sentence, other=Setting(given[-1])))
        count = self._stress_count
        entries, places = self._stresses_to_change(given, count)
        typed = spelt({name: _shown(self._given[name]) for name in given})
        self._names[_ACCELERATION] = (typed,)
        for name in given:
            columns = self._columns if name == "coefficient" else 0
            for at, value in zip(
                places, matched(name, self._given[name], count, columns), strict=True
            ):
                if value not in (None, FITTED):
                    entries[at][OPTIONS[name].key] = value
                    self._names[Key(f"{_ACCELERATION}[{at}]", OPTIONS[name].key)] = (Setting(name),)
        for number, at in enumerate(places):
            self._names[f"{_ACCELERATION}[{at}]"] = (typed,)
            self._complete(entries[at], Setting(given[0]), has_column=number < self._columns)
        self._table("testing")["acceleration"] = entries

    @property
    def _columns(self) -> int:
        """How many stresses have their levels in the data."""
        return max((len(several(p.get("stress"))) for p in self.priors().values()), default=0)

    @property
    def _stress_count(self) -> int:
        return max(self._columns, *(len(several(self._given.get(name))) for name in _STRESS))

    def _keep_last_of_one_stress(self) -> None:
        """With one law, a level that alone is given again replaces the first, as any flag does."""
        repeated = [name for name in _STRESS if isinstance(self._given.get(name), list)]
        if (
            len(repeated) == 1
            and isinstance(self._given.get("law"), str)
            and not isinstance(self._given.get("stress"), list)
        ):
            name, last = repeated[0], self._given[repeated[0]][-1]
            self._given = {**self._given, name: last}
            logging.getLogger("penpick").warning(
                "%s is given more than once for one law, and only %s counts",
                Setting(name),
                Setting(name, _shown(last)),
            )

    def _stresses_to_change(self, given: list[str], count: int) -> tuple[list[Any], list[int]]:
        """The entries of the acceleration, and the places of those that the options are for."""
        entries = list(several(self._table("testing").get("acceleration")))
        fitting = [at for at, entry in enumerate(entries) if self._may_change(entry)]
        if len(given) == len(_STRESS) or len(fitting) < count:
            return [{} for _ in range(count)], list(range(count))
        if len(fitting) > count:
            sentence = (
                "the problem file has several stresses; say which with {--law}, give the option "
                "once for each, or change the file"
            )
            raise error_at(Setting(given[0]), Notice("several-stresses", sentence))
        laws = several(self._given.get("law"))
        order = [keyword(entries[at].get("law")) for at in fitting]
        if len(set(laws)) == count and set(laws) == set(order):
            fitting = [fitting[order.index(law)] for law in laws]
        return entries, fitting

    def _complete(self, entry: dict[str, Any], cause: Setting, has_column: bool) -> None:
        """Refuses a stress that lacks what the data cannot give."""
        needed = list(_STRESS)
        # With several stresses the fit holds any stated coefficient, and hands it on.
        if has_column and ("coefficient" not in entry or self._stress_count > 1):
            needed = ["test_at"]
            entry.pop("use", None)
            entry.pop("coefficient", None)
        elif any(map(has_conditions, self.priors().values())):
            needed.remove("coefficient")
        if missing := [Setting(name) for name in needed if OPTIONS[name].key not in entry]:
            listed = ", ".join(map(str, missing))
            sentence = "{cause} also needs {listed}, as in {example}"
            words = {"cause": cause, "listed": listed, "example": spelt(_STRESS)}
            raise InputError(Notice("needs", sentence, needs=missing, **words))

    def _may_change(self, entry: object) -> bool:
        laws = several(self._given.get("law"))
        if not isinstance(entry, dict):
            return False
        return not laws or "law" not in entry or keyword(entry["law"]) in laws

    def _refuse_odd_levels(self, problem: Problem) -> None:
        """A test milder than use is as a rule two levels swapped. Kelvin must say so."""
        for stress in problem.testing.stresses:
            law, is_typed = LAWS[stress.law], False
            for name, level in (("test_at", stress.test), ("use", stress.use)):
                for given in several(self._given.get(name)):
                    if isinstance(given, str) or given == level:
                        with located(Setting(name)):
                            is_typed |= law.level(given) == level
            if is_typed and stress.factor < 1:
                sentence = (
                    "{--test-at=test} is milder than {--use=use}: units would age {slower:.3g} "
                    "times as slowly on the bench as in use; check the two levels, and the sign "
                    "of the coefficient"
                )
                levels = {"test": _shown(stress.test), "use": _shown(stress.use)}
                raise InputError(Notice("mild-test", sentence, slower=1 / stress.factor, **levels))


def stated(data: dict[str, Any]) -> dict[str, Any]:
    """The options that a problem file's keys amount to, by name. Its unit and its lives stay in it.

    `lot` and `keep` are there, though perhaps as None, just if options can stand for them.
    """
    homes = _homes(data)
    found = {each.name: homes[each.table][each.key] for each in _with_values_in(homes)}
    if "stress" in homes:
        found |= {name: homes["stress"][name] for name in ("law", "use") if name in homes["stress"]}
    for name in _STRESS if (stresses := _several_stresses(data)) else ():
        found[name] = "; ".join(str(each[OPTIONS[name].key]) for each in stresses)
    # An objective that the other options imply would stand in the way of changing them.
    costs = homes.get("costs", {})
    has_target = "max_ppm" in found or "max_fit" in found
    implied = "target" if has_target else "profit" if costs.get("value") else costs and "cost"
    if found.get("objective") == implied:
        del found["objective"]
    editable = {"lot": "pens", "keep": "constraint"}
    return {name: None for name, table in editable.items() if table in homes} | found


def _homes(data: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The tables of a problem file that options can fill, under the options' names for them."""
    homes = {name: data.get(name) for name in {option.table for option in OPTIONS.values()}}
    pens, rule, testing = data.get("pens"), data.get("constraint"), data.get("testing")
    homes["pens"] = pens[0] if isinstance(pens, list) and len(pens) == 1 else None
    homes["prior"] = homes["pens"].get("prior") if isinstance(homes["pens"], dict) else None
    if not isinstance(rule, dict) or keyword(rule.get("kind")) not in ("all", "select"):
        homes["constraint"] = None
    stresses = testing.get("acceleration") if isinstance(testing, dict) else None
    homes["stress"] = stresses[0] if isinstance(stresses, list) and len(stresses) == 1 else stresses
    return {name: table for name, table in homes.items() if isinstance(table, dict)}


def _several_stresses(data: dict[str, Any]) -> list[dict[str, Any]]:
    """A file's stresses, if it has several and options can stand for them all."""
    testing, groups = data.get("testing"), several(data.get("pens"))
    entries = several(testing.get("acceleration") if isinstance(testing, dict) else None)
    keys = {OPTIONS[name].key for name in _STRESS}
    are_whole = all(isinstance(each, dict) and each.keys() == keys for each in entries)
    priors = (group.get("prior") for group in groups if isinstance(group, dict))
    is_fitted = any(isinstance(prior, dict) and "stress" in prior for prior in priors)
    return list(entries) if entries[1:] and are_whole and not is_fitted else []


def _with_values_in(homes: dict[str, dict[str, Any]]) -> list[Option]:
    """The options whose keys have a value that could have been typed."""

    def could_be_typed(option: Option, value: object) -> bool:
        if option.is_switch:
            return value is True
        is_list = option.parser is TIMES and isinstance(value, list)
        return is_list or isinstance(value, str | int | float)

    at_home = (option for option in OPTIONS.values() if option.table in homes)
    return [each for each in at_home if could_be_typed(each, homes[each.table].get(each.key))]


def _shown(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_shown, value))
    return value if isinstance(value, str) else f"{value:g}"


def _without_blanks(structure: Any) -> Any:
    """TOML has no null, and an empty table says nothing."""
    if isinstance(structure, list):
        return list(map(_without_blanks, structure))
    if isinstance(structure, dict):
        return {k: _without_blanks(v) for k, v in structure.items() if v is not None and v != {}}
    return structure
