"""Every public name explains itself, and every example in a docstring runs."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import get_args, get_type_hints

import pytest

import penpick

SOURCE = Path(penpick.__file__).parent
EXPORTS = {
    f"{package.__name__}.{name}": getattr(package, name)
    for package in (penpick, penpick.theory, penpick.report)
    for name in package.__all__
}
# Only modules that hold an example are imported, which spares the kernels.
WITH_EXAMPLES = [
    ".".join(("penpick", *path.relative_to(SOURCE).with_suffix("").parts)).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.startswith("penpick")


def public_classes():
    """The exported classes, and those that the exported functions return."""
    found = list(EXPORTS.values())
    for function in filter(inspect.isfunction, EXPORTS.values()):
        returned = get_type_hints(function).get("return")
        found += [returned, *get_args(returned)]
    return sorted(set(filter(is_ours, found)), key=lambda each: each.__name__)


def own_docstring(thing):
    """Empty for one that is inherited, or that dataclass or NamedTuple made from the fields."""
    if not inspect.isclass(thing):
        return thing.__doc__ or ""
    text = vars(thing).get("__doc__") or ""
    return "" if text.startswith(f"{thing.__name__}(") else text


def field_names(cls):
    names = [each.name for each in fields(cls)] if is_dataclass(cls) else []
    return [name for name in getattr(cls, "_fields", names) if not name.startswith("_")]


def members(cls):
    """The public methods and properties that the package defines for `cls`."""
    for name in dir(cls):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        member = vars(owner)[name]
        kinds = (property, cached_property, classmethod, staticmethod)
        is_code = inspect.isfunction(member) or isinstance(member, kinds)
        if is_code and is_ours(owner) and not name.startswith("_"):
            yield name, member


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_has_a_docstring(name):
    assert own_docstring(EXPORTS[name]).strip()


@pytest.mark.parametrize("cls", public_classes(), ids=lambda cls: cls.__name__)
def test_a_public_class_describes_its_members_and_fields(cls):
    text = own_docstring(cls)
    bare = [name for name, member in members(cls) if not own_docstring(member)]
    # A field is named in backticks, or heads an entry under Attributes, alone or with others.
    entry = r"`{0}`|^\s*(\w+, )*{0}(, \w+)*( :|$)"
    bare += [name for name in field_names(cls) if not re.search(entry.format(name), text, re.M)]
    assert text
    assert bare == []


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.testmod(import_module(module), optionflags=flags, verbose=False)
    assert result.attempted > 0
    assert result.failed == 0
