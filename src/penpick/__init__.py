"""Choose among units that testing wears out.

The public API is `__all__` here and in `penpick.theory` and `penpick.report`. `__init__.pyi` lists
the names. Each loads on first use, so that the command starts quickly.
"""

from typing import Any


def __getattr__(name: str) -> Any:
    import lazy_loader  # Here, since the command needs no export and would pay to read the list.

    load, _, names = lazy_loader.attach_stub(__name__, __file__)
    if name == "__all__":
        # Without the subpackages, so that `from penpick import *` does not load Matplotlib.
        return [each for each in names if each not in ("report", "theory")]
    return load(name)


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
