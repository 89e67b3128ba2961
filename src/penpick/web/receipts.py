"""Remembers what came of each post, so that one sent twice is carried out once."""

import threading
from collections.abc import Callable, Mapping
from typing import NamedTuple

_MOST_KEPT = 5000


class Receipt(NamedTuple):
    """`typed` is what the form held, to show again if it was refused."""

    text: str
    is_refusal: bool = False
    typed: Mapping[str, str] = {}


class Receipts:
    def __init__(self) -> None:
        self._receipts: dict[str, Receipt] = {}
        self._lock = threading.Lock()

    def once(self, ticket: str, action: Callable[[], Receipt]) -> Receipt:
        """An action that raises leaves no receipt, and may be tried again."""
        with self._lock:
            if ticket not in self._receipts:
                self._receipts[ticket] = action()
            if len(self._receipts) > _MOST_KEPT:
                del self._receipts[next(iter(self._receipts))]
            return self._receipts[ticket]

    def get(self, ticket: str) -> Receipt | None:
        return self._receipts.get(ticket)
