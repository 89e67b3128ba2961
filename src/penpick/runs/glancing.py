"""Works out the glance that a run file keeps: from the whole log, or from one more entry."""

from dataclasses import replace

from penpick.runs import readouts
from penpick.runs.standing import RunGlance
from penpick.runs.store import history as entries
from penpick.runs.store.file import sensible
from penpick.runs.store.history import Event
from penpick.runs.store.log import PartialLog, Review, StoredLog
from penpick.runs.tally import Tally


def look_over(log: StoredLog, review: Review | None, with_limits: bool = True) -> RunGlance:
    """A glance from the whole log. Reading a run with a stored `review` must not load NumPy."""
    with sensible():
        kept = [pen for pen in log.kept if pen not in log.lost]
        stops = [log.latest[pen].ran or 0.0 for pen in log.open]
        table = readouts.table_in(log.meta["plan"])
        found = RunGlance(
            name=log.name,
            fingerprint=log.meta["plan"].get("fingerprint"),
            part=log.meta.get("part", ""),
            lot=log.meta.get("lot", ""),
            policy=log.meta["plan"]["policy"],
            times=log.times,
            pens=len(log.labels),
            round=len(log.rounds),
            round_stamp=log.round_stamp,
            last_entry=entries.last_number(log.database),
            tally=log.tally(),
            kept_count=len(kept),
            lost_count=len(log.lost),
            unnamed=len(log.stand_ins),
            oven=max(log.oven.get(len(log.rounds), 0.0), min(stops, default=0.0)),
            done=log.done,
            stopped=log.stopped,
            alarms=[],
            limits=[],
            short=0,
            released="",
            learned=_learned(log),
            undo=entries.to_undo(log.database),
            by_counts=False,
            by_table=table is not None,
            barred=readouts.is_barred(table, log),
            shipping=readouts.released_at(table, log, log.times),
        )
        if review is None or with_limits:
            from penpick.runs.review import watch_of

            watch = watch_of(log.meta)
            review = review or watch.review(log, found.tally)
            limits = watch.limits(found.tally) if with_limits and log.open else []
            found = replace(
                found, limits=limits, by_counts=watch.goes_by_counts and not log.stand_ins
            )
        return _with_review(found, review, log.review)


def look_on(before: RunGlance, log: PartialLog, earlier: Tally, event: Event) -> RunGlance:
    """After an entry that leaves its round open. `earlier` is the tally of its pens before it."""
    from penpick.runs.review import watch_of

    tally = before.tally - earlier + log.tally()
    after = replace(before, tally=tally, last_entry=event.number, undo=event)
    with sensible():
        watch = watch_of(log.meta)
        if lost := after.round_lost - before.round_lost:
            after = replace(after, lost_count=before.lost_count + lost, limits=watch.limits(tally))
        return _with_review(after, watch.review_counts(after), log.review)


def _with_review(found: RunGlance, review: Review, earlier: Review | None) -> RunGlance:
    """A release lasts as long as the alarms that it was given for."""
    alarms = list(review.alarms)
    released = earlier.released if earlier and list(earlier.alarms) == alarms else ""
    return replace(found, alarms=alarms, short=review.short, released=released)


def _learned(log: StoredLog) -> str | None:
    """With no prior, what the results say of the lives."""
    if log.meta["plan"].get("expected") is not None or not log.results():
        return None
    from penpick.runs.steering import Steering
    from penpick.wording.documents.no_prior import learned

    steering = Steering.from_meta(log.meta)
    return learned(steering.policy, steering.history(log), log.times)
