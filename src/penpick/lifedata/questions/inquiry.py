"""A suspicion, and what every question about a reading has to go on."""

from typing import Any, NamedTuple

from penpick.lifedata.contents import Contents
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles
from penpick.tables.table import Column

Options = dict[str, Any]


class Suspicion(NamedTuple):
    """`other` holds the options of a second reading, and `same` those that confirm the first.

    `other` is empty if no options could give it. Suspicions with one `cause` are told as one.
    """

    cause: str
    column: Column
    reason: str
    other: Options
    same: Options


class Inquiry:
    """Questions a reading. Where a method takes `ages` or `failed`, they follow `contents.rows`."""

    def __init__(self, contents: Contents, roles: Roles, options: ReadRequest) -> None:
        self.contents = contents
        self.roles = roles
        self.options = options
        self.unused = list(roles.unused)
        self.time = ",".join(column.name for column in roles.times)
