"""A risk's database, open for reading."""

from functools import cached_property

from db.figures import Cost, Service, Summary
from db.odds import DayBand, Odds, OrderOdds, ProductOdds, Spread
from db.storage.database import Database
from db.storage.studies import read_odds
from erp.studies.risk.estimates import spread
from erp.studies.risk.tally import tally
from erp.studies.stored_study import StoredStudy


class StoredRisk(StoredStudy):
    """The odds from the runs that were done when it was opened."""

    tables = ("risk_orders", "risk_products", "risk_days", "runs", "iterations", "failures")

    def __init__(self, database: Database) -> None:
        with database.transaction():
            super().__init__(database)
            self._done = [run.run for run in self.runs if run.status == "done"]
            self._odds: Odds = (
                read_odds(database) if self.finished else tally(database, self.plant, self._done)
            )

    @property
    def runs_done(self) -> int:
        """The number of runs that the odds are counted from."""
        return len(self._done)

    @property
    def orders(self) -> list[OrderOdds]:
        """The odds of each dated line that is due within the run, in the order of `demand`."""
        return self._odds.orders

    @property
    def products(self) -> list[ProductOdds]:
        """Each end product's mean demand, and its fill rate with the spread between runs."""
        return self._odds.products

    @property
    def days(self) -> list[DayBand]:
        """Percentiles of the end products' stock and backlog at each day's end."""
        return self._odds.days

    @cached_property
    def at_risk(self) -> list[OrderOdds]:
        """The lines that were late in any run, the worst odds first, and then the latest.

        Customers' orders come before forecasts. What was overdue on day 1 comes last in each, as
        it would hide the lines that can still be saved.
        """

        def rank(order: OrderOdds) -> tuple[bool, bool, float, int, int]:
            late = (order.ship_day_p90 or self.plant.settings.days + 1) - order.due_day
            is_forecast, is_overdue = order.customer_order is None, order.due_day < 1
            return is_forecast, is_overdue, order.on_time_probability, -late, order.due_day

        return sorted((order for order in self.orders if order.on_time_probability < 1), key=rank)

    @cached_property
    def weakest_products(self) -> list[ProductOdds]:
        """The products that had demand, the lowest fill rate first."""
        rated = (product for product in self.products if product.fill_rate is not None)
        return sorted(rated, key=lambda product: product.fill_rate or 0.0)

    @cached_property
    def summaries(self) -> list[Summary]:
        """The figures of each run that is done."""
        return [self._iterations[run][-1].summary for run in self._done]

    @property
    def _services(self) -> list[Service]:
        return [summary.service for summary in self.summaries if summary.service]

    @property
    def _costs(self) -> list[Cost]:
        return [summary.cost for summary in self.summaries if summary.cost]

    @property
    def unit_fill_rates(self) -> list[float]:
        """The share of units on time, for each run in which something fell due."""
        return [s.unit_fill_rate for s in self._services if s.unit_fill_rate is not None]

    @property
    def total_costs(self) -> list[float]:
        """Each run's cost a week, which is its `cost.total`."""
        return [cost.total for cost in self._costs]

    @cached_property
    def fill_rate_spread(self) -> Spread | None:
        """How the share of units on time varies between runs. None if nothing fell due."""
        return spread(self.unit_fill_rates, most=1.0) if self.unit_fill_rates else None

    @cached_property
    def cost_spread(self) -> Spread | None:
        """How `cost.total` varies between runs. None if no run is done."""
        return spread(self.total_costs) if self.total_costs else None
