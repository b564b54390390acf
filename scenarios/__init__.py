"""The plants, the study grids and the sample export that ship with ppc."""

from pathlib import Path

FOLDER = Path(__file__).parent
