"""The package's imports: no circle among its modules, and exports that load on first use."""

import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import grimp
import pytest

import penpick


def test_no_imports_go_in_a_circle():
    # The graph counts imports inside functions, and those under TYPE_CHECKING.
    graph = grimp.build_graph("penpick", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "penpick.theory.reproduce" in imports["penpick.cli.research"]
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_starting_the_command_loads_no_numerical_library():
    heavy = {"numpy", "pydantic", "flask"}
    script = f"import sys, penpick.cli; print(*{heavy} & set(sys.modules), end='')"
    assert subprocess.check_output([sys.executable, "-c", script]) == b""


def test_a_star_import_gives_the_exports_and_no_subpackage():
    names = {}
    exec("from penpick import *", names)
    assert sorted(names.keys() - {"__builtins__"}) == penpick.__all__ == dir(penpick)
    assert {"plan", "Problem"} <= names.keys()
    assert not {"theory", "report"} & names.keys()
