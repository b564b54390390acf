"""A first MRP run with no limit on capacity, and what follows from it."""

from typing import NamedTuple

from planning.demand import DailyQuantities
from planning.finite.load import Load
from planning.finite.material import Material
from planning.mrp import Netting


class Draft(NamedTuple):
    wanted: dict[int, DailyQuantities]  # by item: for customers and safety stock
    nettings: list[Netting]
    material: Material
    load: Load
