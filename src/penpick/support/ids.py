"""Pens' ids. Code numbers pens from 0; only the edges of the program use ids."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, chain
from typing import TypeVar

from penpick.support.arrays import Ints
from penpick.support.errors import InputError, unknown
from penpick.support.text import listed

T = TypeVar("T")


class PenIds:
    """The id of each pen, by its number. Ids are made on demand, since there may be millions.

    A group's ids are `name-1` ... `name-count`, or the name itself for a count of 1.
    """

    def __init__(self, names: Sequence[str], counts: Sequence[int]) -> None:
        self.names = tuple(names)
        self.counts = tuple(counts)
        self.starts = (0, *accumulate(counts))
        self._groups: dict[str, int] = {}
        for group, name in enumerate(names):
            if self._groups.setdefault(name, group) != group:
                raise InputError(f"pens: the name {name!r} is used twice")
        for name in names:
            if self._numbered(name) is not None:
                raise InputError(
                    f"pens: the name {name!r} is also the id of a pen in another group"
                )

    def __len__(self) -> int:
        return self.starts[-1]

    def __iter__(self) -> Iterator[str]:
        return (self[pen] for pen in range(len(self)))

    def __getitem__(self, pen: int) -> str:
        group = self.group_of(pen)
        name = self.names[group]
        return name if self.counts[group] == 1 else f"{name}-{pen - self.starts[group] + 1}"

    def group_of(self, pen: int) -> int:
        """The number of the group that holds this pen."""
        return bisect_right(self.starts, pen) - 1

    def listed(self, pens: Ints, most: int = 12) -> str:
        """The pens' ids as text, with the middle left out if there are more than `most`."""
        shown = [*pens[:most].tolist(), *pens[most:][-1:].tolist()]
        return listed([self[pen] for pen in shown], most)

    def find(self, name: str) -> range:
        """The pen with this id, or each pen of the group with this name."""
        if name in self._groups:
            group = self._groups[name]
            return range(self.starts[group], self.starts[group + 1])
        pen = self._numbered(name) if isinstance(name, str) else None
        if pen is None:
            raise unknown("pen", name, chain(self.names, self))
        return range(pen, pen + 1)

    def find_one(self, name: str) -> int:
        """The pen with this id. The name of a group of several is an error."""
        pens = self.find(name)
        if len(pens) > 1:
            raise InputError(
                f"{name!r} is a group; name one of its pens, such as {self[pens[0]]!r}"
            )
        return pens[0]

    def find_all(self, names: Iterable[str]) -> list[int]:
        """The pens with any of these ids or group names, in order and once each."""
        return sorted({pen for name in names for pen in self.find(name)})

    def spread(self, table: Mapping[str, T]) -> list[T]:
        """One entry of `table` for every pen. A pen's own entry wins over its group's."""
        entries: dict[int, T] = {}
        for name in sorted(table, key=lambda name: -len(self.find(name))):
            entries.update(dict.fromkeys(self.find(name), table[name]))
        for pen in range(len(self)):
            if pen not in entries:
                raise InputError(f"the pen {self[pen]!r} is missing")
        return [entries[pen] for pen in range(len(self))]

    def _numbered(self, name: str) -> int | None:
        """The pen whose id is `name`, if that has the form `group-number`."""
        stem, _, digits = name.rpartition("-")
        group = self._groups.get(stem)
        if group is None or not (digits.isascii() and digits.isdigit()) or len(digits) > 18:
            return None
        if digits[0] == "0" or self.counts[group] == 1 or int(digits) > self.counts[group]:
            return None
        return self.starts[group] + int(digits) - 1
