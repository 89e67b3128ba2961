"""Could the rows mean something else?"""

from collections.abc import Iterator

import numpy as np

from penpick.lifedata import names, time_columns
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.roles import COUNTED, role
from penpick.wording.phrases import doubts as say


class LayoutInquiry(Inquiry):
    def suspicions(self) -> Iterator[Suspicion]:
        if self.options.layout is not None:
            return
        if self.roles.layout in COUNTED:
            yield from self._of_counted()
        elif len(self.roles.times) == 2 and self.options.time is None:
            yield from self._of_pair()

    def _of_counted(self) -> Iterator[Suspicion]:
        roles = self.roles
        if roles.failed is None:
            return
        is_named = role(roles.failed) in ("failed", "status") or self.options.status is not None
        if roles.withdrawn and not is_named and role(roles.withdrawn) is None:
            other, same = {"status": roles.withdrawn.name}, {"status": roles.failed.name}
            yield Suspicion("status", roles.withdrawn, say.FAILURES, other, same)
        failed = np.nan_to_num(self.contents.values(roles.failed))
        rises = len(failed) > 2 and bool((np.diff(failed) >= 0).all()) and failed[-1] > 1
        is_steady = roles.on_test is not None and self.contents.is_constant(roles.on_test)
        same = {"layout": roles.layout}
        if roles.layout == "one-shot":
            yield Suspicion("layout", roles.failed, say.ONE_SHOT, {"layout": "readouts"}, same)
        elif roles.layout == "readouts" and is_steady and rises:
            yield Suspicion("layout", roles.failed, say.TOTALS, {"layout": "cumulative"}, same)
        elif roles.layout == "life-table" and (failed.mean() > 1.2 or not roles.on_test):
            withdrawn = self.contents.values(roles.withdrawn or roles.failed)
            if failed.max() > 1 or (failed + np.nan_to_num(withdrawn) == 0).any():
                other = {"layout": "readouts"}
                yield Suspicion("layout", roles.times[0], say.READOUTS, other, same)

    def _of_pair(self) -> Iterator[Suspicion]:
        layout, pair = self.roles.layout, self.roles.times
        start = pair[0]
        is_clock = any(names.says_clock(column.name) for column in pair)
        if layout == "intervals" and not names.says_bound(start.name):
            if not time_columns.shows_inspections(pair, self.contents):
                yield self._other_layout(say.METER, "spans", "intervals")
        elif layout == "spans" and not is_clock:
            yield self._other_layout(say.INTERVAL, "intervals", "spans")
        elif layout == "dates" and self.contents.holds_years(start):
            is_named = self.contents.is_dated(start) or role(start) == "start"
            if not is_named:
                yield self._other_layout(say.NOT_YEARS, "intervals", "spans")

    def _other_layout(self, reason: str, other: str, same: str) -> Suspicion:
        other_options = {"time": self.time, "layout": other}
        return Suspicion("layout", self.roles.times[0], reason, other_options, {"layout": same})
