"""The plants and study grids that ship with ppc."""

from pathlib import Path

FOLDER = Path(__file__).parent
