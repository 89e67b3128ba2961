"""Tells when two descriptions of a prior are the same."""

from collections.abc import Mapping


def identity(source: object, depth: int = 0) -> object:
    """A key that is equal for equal tables of plain values."""
    if isinstance(source, str | int | float):
        return type(source), source
    if depth < 30 and isinstance(source, Mapping):
        return frozenset((key, identity(value, depth + 1)) for key, value in source.items())
    if depth < 30 and isinstance(source, list) and len(source) <= 1000:
        return tuple(identity(value, depth + 1) for value in source)
    return id(source)
