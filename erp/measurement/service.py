"""What customers got and what it cost, from the stored tables of a run, finished or not."""

from statistics import fmean

from db.figures import Cost, Flow, ProductService, Service
from db.plant import Plant
from db.storage.database import Database


def scored_days(database: Database, plant: Plant) -> range:
    """The stored days after a warm-up that the user set. The automatic one plays no part."""
    [(last_day,)] = database.query("SELECT coalesce(max(day), 0) FROM daily_kpis")
    return range((plant.settings.warmup_days or 0) + 1, last_day + 1)


def product_service(database: Database, plant: Plant) -> list[ProductService]:
    """Measure each end product's service. Lines overdue on day 1 count only as owed."""
    rows = database.query(
        "SELECT item, total(quantity * (due_day >= ?1)), "
        "total(on_time_quantity * (due_day >= ?1)), "
        "total((quantity - shipped_quantity) * (ship_day IS NULL)) FROM deliveries GROUP BY item",
        scored_days(database, plant).start,
    )
    found = {
        item: ProductService(item, demand, on_time / demand if demand else None, owed)
        for item, demand, on_time, owed in rows
    }
    names = (product.item for product in plant.end_products)
    return [found.get(item, ProductService(item, 0.0, None, 0.0)) for item in names]


def measure_service(database: Database, plant: Plant) -> Service:
    """Measure what customers got of the lines that were due in the scored days."""
    days = scored_days(database, plant)
    products = product_service(database, plant)
    rates = {p.item: p.fill_rate for p in products if p.fill_rate is not None}
    worst = min(rates, key=rates.__getitem__, default=None)
    [(unit_fill_rate, in_full)] = database.query(
        "SELECT total(on_time_quantity) / total(quantity), avg(coalesce(ship_day <= due_day, 0)) "
        "FROM deliveries WHERE due_day >= ?",
        days.start,
    )
    [(days_late,)] = database.query(
        "SELECT avg(coalesce(ship_day, ?) - due_day) FROM deliveries "
        "WHERE max(due_day, 1) >= ? AND coalesce(ship_day > due_day, 1)",
        days.stop - 1,
        days.start,
    )
    return Service(
        fmean(rates.values()) if rates else None,
        unit_fill_rate,
        None if worst is None else rates[worst],
        worst,
        in_full,
        days_late or 0.0,
        sum(product.owed_at_end for product in products),
    )


def measure_cost(database: Database, plant: Plant) -> Cost:
    """Measure the cost a week, as the mean of the daily rates over the scored days.

    So a part week's overtime counts by its share of the days.
    """
    [means] = database.query(
        "SELECT avg(overtime_cost), avg(holding_cost), avg(wip_cost), avg(setup_cost) "
        "FROM daily_kpis WHERE day >= ?",
        scored_days(database, plant).start,
    )
    overtime, holding, wip, setup = (mean or 0.0 for mean in means)
    return Cost(overtime, holding, wip, setup, overtime + holding + wip + setup)


def measure_flow(database: Database, plant: Plant) -> Flow | None:
    """Flow times, work in progress and throughput. None if an earlier release stored the days."""
    [means] = database.query(
        "SELECT total(flow_hours) / total(finished_orders), "
        "total(floor_hours) / total(finished_orders), avg(wip_orders), avg(finished_orders) "
        "FROM daily_kpis WHERE day >= ?",
        scored_days(database, plant).start,
    )
    return None if means[-1] is None else Flow(*means)
