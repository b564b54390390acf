"""A guard against a user's own `planning.py` or `db.py`, which Python finds before ours."""

import sys
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("db", "planning", "shopfloor", "scenarios")


def refuse_hidden_packages() -> None:
    """Raise an `ImportError` that names any file which hides one of ppc's packages."""
    for name in _PACKAGES:
        ours = Path(__file__).parents[1] / name / "__init__.py"
        if name in sys.modules:
            origin = getattr(sys.modules[name], "__file__", None)
        else:
            origin = getattr(find_spec(name), "origin", None)
        if origin and Path(origin).resolve() != ours.resolve():
            found = Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)
            raise ImportError(
                f'{found} hides ppc\'s own package "{name}". Rename it, such as to '
                f"my_{found.name}, and start Python again. If it belongs to another library, "
                "install ppc in a virtual environment of its own.",
                name=name,
                path=origin,
            )
