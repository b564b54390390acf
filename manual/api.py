"""Show each name of the API under the name by which users import it."""

from typing import Any

import griffe

import erp


class PublicNames(griffe.Extension):
    """Tell Griffe, which only reads the source, what `erp` imports lazily or under a new name."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        """Make each public name of `erp` an alias of its definition."""
        if pkg.name == "erp":
            for name in dir(erp):
                value = getattr(erp, name)
                pkg.set_member(name, griffe.Alias(name, f"{value.__module__}.{value.__name__}"))
