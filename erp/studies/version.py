"""The version of ppc, which must be the same for all runs of a study."""

from importlib.metadata import PackageNotFoundError, version

try:
    VERSION = version("ppc")
except PackageNotFoundError:
    VERSION = "unknown"
