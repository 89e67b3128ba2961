"""Tries other readings. One that changes the data is a doubt, and one that fails is not offered."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from penpick.lifedata.contents import Contents
from penpick.lifedata.reading import Answer, Doubt, Options, Reading
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles
from penpick.lifedata.sample import Sample, WeibullFit
from penpick.support.errors import InputError, notice_of
from penpick.support.notices import Notice
from penpick.support.options import COLUMN, options_of, several
from penpick.support.text import amount_text, listed, plural
from penpick.tables.table import Column, DataTable

_MOST_ANSWERS = 6
_MOST_RIVALS = 4
# With these in place of what only the user knows, a reading shows whether it can work.
_STAND_INS = {"law": "exponential", "use": 0.0, "limit": 1e150, "until": "1"}
_TITLES = {
    "by_lot": "Allow for lots that differ",
    "mode": "Fit each cause apart",
    "group": "Fit each value apart",
    "stress": "Fit them as levels of stress",
}

BestWeibull = Callable[[Sample], WeibullFit | None]
Readings = dict[str, Reading]


class Suspicion(NamedTuple):
    """`same` holds the options that confirm the reading, and `others` those of other readings.

    One that `stands` is a doubt even if no other reading works. Those with one `code` and one
    `topic` are told as one.
    """

    code: str
    subject: Column | str
    reason: str
    same: Options
    others: Sequence[Options] = ()
    stands: bool = False
    topic: object = None


class Inquiry:
    """Questions a reading. Where a method takes `ages` or `failed`, they follow `contents.rows`."""

    def __init__(self, contents: Contents, roles: Roles, options: ReadRequest) -> None:
        self.contents = contents
        self.roles = roles
        self.options = options
        self.unused = list(roles.unused)


class _Trial(NamedTuple):
    """An answer, with what it reads, why it cannot, or the further question that it leaves."""

    answer: Answer
    readings: Readings
    error: Notice | None = None
    question: Notice | None = None


@dataclass
class Trials:
    """Reads a table under changed options."""

    table: DataTable
    options: ReadRequest
    reread: Callable[[Options], Readings]
    fit: BestWeibull
    _tried: dict[str, _Trial] = field(default_factory=dict)

    def refusal(self, claim: Notice) -> Notice:
        """The claim, with those of its choices that work."""
        stated = [{name: value} for name, value in claim.settings if value is not None]
        stated = [each for each in stated if each.keys() <= options_of(ReadRequest).keys()]
        choices = claim.values.get("choices") or stated
        trials = map(self._trial, choices[: 2 * _MOST_ANSWERS])
        working = islice(
            (t for t in trials if not t.error and str(t.question) != str(claim)), _MOST_ANSWERS
        )
        answers = [t.answer._replace(gives=_fates(t.readings.values())) for t in working]
        if not answers:
            return claim
        told = [f"{each} gives {each.gives}" if each.gives else str(each) for each in answers]
        is_told = choices is stated or not answers[0].options
        sentence = "{question}" if is_told else "{question}. Choose from: {told}"
        values = {"question": claim.at(()), "told": "; ".join(told), "answers": answers}
        return Notice(claim.code, sentence, **values).at(claim.place)

    def doubts(
        self, suspicions: Sequence[Suspicion], unused: Sequence[Column], name: str, reading: Reading
    ) -> Iterator[Doubt]:
        """About the reading of the group `name`. An unused column is in one doubt at most."""
        told: set[Column | str] = set()
        for key in dict.fromkeys((each.code, each.topic) for each in suspicions):
            own = [s for s in suspicions if (s.code, s.topic) == key and s.subject not in told]
            columns = tuple(dict.fromkeys(s.subject for s in own if s.subject in unused))
            rest = [each for each in suspicions if each not in own]
            also = [each for each in rest if each.subject in columns]
            same = own[0].same if own else {}
            # The options that keep this reading must answer this doubt whole, and no other.
            if columns and (not same or also or any(each.same == same for each in rest)):
                same = {"ignore": columns}
            if doubt := self._doubt(
                own + [s for s in also if s.code != "pooling"], same, name, reading
            ):
                told.update(columns)
                yield doubt

    def _doubt(
        self, suspicions: list[Suspicion], same: Options, name: str, reading: Reading
    ) -> Doubt | None:
        live: list[Suspicion] = []
        working: list[_Trial] = []
        errors: list[Notice] = []
        for each in suspicions:
            others = each.others[: _MOST_ANSWERS - len(working) - len(errors)]
            trials = [_of_group(self._trial(other), name) for other in others]
            changing = [trial for trial in trials if not _is_same(reading, trial.readings)]
            working += [trial for trial in changing if not trial.error]
            errors += [trial.error for trial in changing if trial.error]
            is_idle = bool(trials) and not changing
            if any(not trial.error for trial in changing) or (
                (each.stands or live) and not is_idle
            ):
                live.append(each)
        if not live:
            return None
        rivals = [_largest(trial.readings) for trial in working]
        answers = [
            Answer("Keep this reading", self._answer(same).options, self._figures({"": reading}))
        ]
        for trial, readings in zip(working, rivals, strict=True):
            answers.append(trial.answer._replace(gives=self._figures(readings)))
        if len(answers) == 2 and _TITLES.keys().isdisjoint(answers[1].options):
            answers[1] = answers[1]._replace(title=f"Take the other reading: {answers[1].title}")
        notice = _notice(live, answers, errors)
        every = [rival for readings in rivals for rival in readings.values()]
        return Doubt(notice.values["column"], notice, tuple(every[:_MOST_RIVALS]))

    def _answer(self, changes: Options) -> Answer:
        options = {key: self._named(value) for key, value in changes.items() if value is not ...}
        needs = tuple(key for key, value in changes.items() if value is ...)
        if "ignore" in options and self.options.ignore:
            options["ignore"] = ",".join([*several(self.options.ignore), str(options["ignore"])])
        return Answer(_title(options, needs), options, needs=needs)

    def _named(self, value: object) -> object:
        if isinstance(value, list):
            return [self._named(each) for each in value]
        if isinstance(value, tuple):
            return ",".join(str(self._named(each)) for each in value)
        return self.table.handle(value) if isinstance(value, Column) else value

    def _trial(self, changes: Options) -> _Trial:
        answer = self._answer(changes)
        if (key := repr(answer)) not in self._tried:
            stand_ins: dict[str, object] = {name: _STAND_INS[name] for name in answer.needs}
            for name in stand_ins.keys() & {"law", "use"}:
                stand_ins[name] = [*several(getattr(self.options, name)), stand_ins[name]]
            try:
                readings = self.reread({**answer.options, **stand_ins})
                self._tried[key] = _Trial(answer, {} if stand_ins else readings)
            except InputError as error:
                notice = notice_of(error)
                asks = "choices" in notice.values or notice.code in ("no-until", "late-entry")
                asks = asks and "last_row" not in changes  # Then the row was no data.
                self._tried[key] = _Trial(answer, {}, None if asks else notice, notice)
        return self._tried[key]

    def _figures(self, readings: Readings) -> str:
        said = []
        for name, reading in readings.items():
            sample = reading.sample
            text = f"{plural(sample.units, 'unit')}, {plural(sample.failures, 'failure')}"
            if sample.causes:
                text = self._figures_by_cause(sample)
            elif sample.lots:
                text += f", in {plural(len(sample.lots.names), 'lot')} that are told apart"
            elif not sample.stresses and (found := self.fit(sample)):
                scale = amount_text(float(f"{found.scale:.3g}"))
                text += f", Weibull shape {found.shape:.3g} and scale {scale}"
            said.append(f"{name}: {text}" if name else text)
        return "; ".join(said)

    def _figures_by_cause(self, sample: Sample) -> str:
        said = []
        for name in sample.named_causes[:_MOST_RIVALS]:
            own = sample.of_cause(name)
            found = self.fit(own)
            shape = f", Weibull shape {found.shape:.3g}" if found else ""
            said.append(f"{name}: {plural(own.failures, 'failure')}{shape}")
        return "; ".join(said)


def _notice(suspicions: list[Suspicion], answers: list[Answer], errors: list[Notice]) -> Notice:
    """`answers` open with the one that keeps the reading."""
    code, subject, reason, *_ = suspicions[0]
    alike = [str(s.subject) for s in suspicions if s.code == code and s.subject is not subject]
    sentences = ["{claim}.", *["The same holds for {alike}."] * bool(alike)]
    if len(answers) == 1:
        sentences += ["Read so, the table fails: {errors[0]}."] * bool(errors)
        sentences.append("Use {answers[0]} to keep this one.")
    else:
        gives = "The other reading gives {answers[1].gives}. This one gives {answers[0].gives}."
        sentences += [gives] * bool(answers[1].gives and answers[1].gives != answers[0].gives)
        sentences.append(
            "Use {answers[1]} for the other reading, or {answers[0]} to keep this one."
        )
    for at, answer in enumerate(answers[2:], 2):
        gives = f", which gives {{answers[{at}].gives}}" if answer.gives else ""
        sentences.append(f"Or use {{answers[{at}]}}{gives}.")
    claim = f"{str(subject)[0].upper()}{str(subject)[1:]} {reason}"
    return Notice(
        code,
        " ".join(sentences),
        column=subject.name if isinstance(subject, Column) else subject,
        claim=claim,
        question=f"{claim}. Which reading is right?",
        alike=listed(list(dict.fromkeys(alike)), 6),
        errors=errors,
        answers=answers,
    )


def _title(options: Options, needs: tuple[str, ...]) -> str:
    declared = options_of(ReadRequest)
    parts = []
    for key, value in options.items():
        label, shown = declared[key].label, repr(value) if value != "" else "A blank"
        if key in _TITLES and value != "none" and (needs or key != "stress"):
            return _TITLES[key]
        if key in ("failed", "running"):
            parts.append(f"{shown} means {'failed' if key == 'failed' else 'still running'}.")
        elif declared[key].parser is COLUMN:
            parts.append(f"{label}: no column." if value == "none" else f"{label} from {shown}.")
        else:
            parts.append(f"{label}: {value}.")
    return " ".join(parts) or " and ".join(declared[key].label for key in needs)


def _of_group(trial: _Trial, name: str) -> _Trial:
    """Keeps the readings of this group, or of its parts."""
    own = {n: each for n, each in trial.readings.items() if n == name or n.startswith(f"{name},")}
    if not name or not own:
        return trial
    return trial._replace(readings={"": own[name]} if name in own else own)


def _largest(readings: Readings) -> Readings:
    ranked = sorted(readings.items(), key=lambda pair: -pair[1].sample.failures)
    return dict(ranked[:_MOST_RIVALS])


def _fates(readings: Collection[Reading]) -> str:
    units = sum(each.sample.units for each in readings)
    failures = sum(each.sample.failures for each in readings)
    return f"{failures:,} failed and {units - failures:,} still running" if readings else ""


def _is_same(reading: Reading, rivals: Readings) -> bool:
    parts = attrgetter("lower", "upper", "entry", "count", "cutoff", "covariates")
    own = parts(reading.sample)
    alike = [
        all(map(np.array_equal, own, parts(rival.sample)))
        and (rival.sample.lots is None) == (reading.sample.lots is None)
        and (rival.sample.causes is None) == (reading.sample.causes is None)
        for rival in rivals.values()
    ]
    return alike == [True]
