"""Trace the hours worked to end products and MPS weeks, and derive the realised load factors."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter

import numpy as np
from scipy.sparse import csr_array, hstack

from db.floor_state import FloorLog
from db.plant import Plant
from db.storage.database import Row
from erp.measurement.network import OrderNetwork
from erp.measurement.pegging import Ints
from planning.calendar import Floats
from planning.factors import Scenario


@dataclass(frozen=True)
class TracedHours:
    """The hours worked, by order, segment, week, end product and MPS week, as equal columns.

    `product` is -1 for hours that reach no MPS week.
    """

    order: Ints
    segment: Ints
    work_week: Ints
    product: Ints
    mps_week: Ints
    hours: Floats

    def rows(self, plant: Plant) -> Iterator[Row]:
        """The rows of `load_trace`, a part at a time, as there can be millions."""
        segments = np.array(list(plant.segment_rows), dtype=object)
        products = np.array([*(item.item for item in plant.end_products), None], dtype=object)
        weeks = np.array([None, *range(1, plant.settings.weeks + 1)], dtype=object)
        for start in range(0, len(self.hours), 100_000):
            part = slice(start, start + 100_000)
            product = self.product[part]
            columns = (
                self.order[part],
                segments[self.segment[part]],
                self.work_week[part],
                products[product],
                weeks[self.mps_week[part] * (product >= 0)],
                self.hours[part],
            )
            yield from zip(*(column.tolist() for column in columns), strict=True)


def trace_load(log: FloorLog, plant: Plant, network: OrderNetwork) -> TracedHours:
    """Trace each hour worked to the end products and MPS weeks that it served.

    An order's hours are shared equally among its units, and keep the week of their work.
    """
    work, segments, weeks = log.work, plant.segment_rows, plant.settings.weeks
    start, end = (np.fromiter(map(itemgetter(i), work), float, len(work)) for i in (5, 6))
    place = np.array([row[0] * len(segments) + segments[row[2]] for row in work], dtype=np.intp)
    keys, key_of_row = np.unique(
        place * weeks + (start // 168).astype(np.intp), return_inverse=True
    )
    hours = np.bincount(key_of_row, end - start, len(keys))
    order, segment, week = np.unravel_index(keys, (len(network.quantity), len(segments), weeks))

    shares = network.shares()
    rest = 1 - shares.sum(axis=1)
    rest[rest < 1e-11] = 0
    reached = hstack([shares, csr_array(rest[:, None])], format="csr")
    reached.sort_indices()
    reached = reached[order].tocoo()
    product, mps_week = np.divmod(reached.col.astype(np.intp), weeks)
    product[product == len(network.schedule)] = -1
    at = reached.row
    return TracedHours(
        order[at], segment[at], week[at] + 1, product, mps_week + 1, hours[at] * reached.data
    )


def realised_factors(
    trace: TracedHours, network: OrderNetwork, static: Floats, pooling: str
) -> Scenario:
    """Divide the traced hours by the master schedule's quantities, which gives a scenario.

    `pooling` says where a product's means stand in. One with no finished week keeps its `static`
    factors.
    """
    segments, products, leads = static.shape
    quantity, finished = network.schedule.T, network.finished.T  # [week, product]
    shape = (len(quantity), segments, products, leads)
    reached = trace.product >= 0
    lead_weeks = (trace.mps_week - trace.work_week).clip(0, leads - 1)
    index = (trace.mps_week - 1, trace.segment, trace.product, lead_weeks)
    places = np.ravel_multi_index([column[reached] for column in index], shape)
    hours = np.bincount(places, trace.hours[reached], np.prod(shape)).reshape(shape).astype(float)

    def by_week(array: np.ndarray) -> np.ndarray:
        return array[:, None, :, None]

    units = (quantity * finished).sum(axis=0)
    total = (hours * by_week(finished)).sum(axis=0)
    mean = np.divide(total, units[:, None], out=static.copy(), where=units[:, None] > 0)

    own = finished & (pooling != "all")
    if pooling == "small":
        own &= quantity >= units / np.maximum(finished.sum(axis=0), 1) / 2
    weekly = np.broadcast_to(mean, shape).copy()
    np.divide(hours, by_week(quantity), out=weekly, where=by_week(own))
    return Scenario(weekly, mean)
