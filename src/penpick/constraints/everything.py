"""Keep every pen that has not failed a test."""

from penpick.constraints.base import Constraint, ConstraintTable
from penpick.constraints.select import Select
from penpick.support.ids import PenIds


class Everything(Select):
    obligatory = True

    def __init__(self, pens: int) -> None:
        super().__init__(pens, pens)

    def describe(self) -> str:
        return "all that do not fail"


class EverythingTable(ConstraintTable):
    def build(self, ids: PenIds) -> Constraint:
        return Everything(len(ids))
