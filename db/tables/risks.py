"""What a risk adds to the tables of a study. They are filled when no run is pending."""

from db.odds import DayBand, OrderOdds, ProductOdds
from db.tables.metadata import PpcTable
from db.tables.records import ITEM, derived_table

TABLES: tuple[type[PpcTable], ...] = (
    derived_table("risk_orders", OrderOdds, key=["line"], refers=ITEM),
    derived_table("risk_products", ProductOdds, key=["item"], refers=ITEM),
    derived_table("risk_days", {"id": int}, DayBand, key=["id"], refers=ITEM),
)
