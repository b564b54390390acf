"""Master production scheduling: the static, fat-solution and chance-constrained models."""

import sys
from importlib import import_module


def _import_pyomo_without_scipy_stats() -> None:
    """Pyomo loads `scipy.stats`, which takes over half a second, when both libraries are imported.

    It does so at once if it finds SciPy loaded, and else from a hook on SciPy's import. So SciPy's
    top module, which is light, comes first, and is out of sight while Pyomo looks. Pyomo still
    loads it all if anything asks Pyomo for SciPy.
    """
    scipy = import_module("scipy")
    del sys.modules["scipy"]
    try:
        import_module("pyomo.common.dependencies")
    finally:
        sys.modules["scipy"] = scipy


if "pyomo" not in sys.modules:
    _import_pyomo_without_scipy_stats()
