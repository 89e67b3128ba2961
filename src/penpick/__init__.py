"""Choose among units that testing wears out.

The public API is `__all__` here and in `penpick.theory` and `penpick.report`. `__init__.pyi` lists
the names. Each loads on first use, so that the command starts quickly.
"""

import lazy_loader

__getattr__, _, _names = lazy_loader.attach_stub(__name__, __file__)

# The subpackages are left out, so that `from penpick import *` does not load Matplotlib.
__all__ = [name for name in _names if name not in ("report", "theory")]


def __dir__() -> list[str]:
    return list(__all__)
