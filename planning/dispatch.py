"""Dispatch rules: a free machine takes the waiting operation with the lowest value."""

import math

from db.orders import DispatchRule, WaitingOperation


def earliest_due_date(operation: WaitingOperation, now: float) -> float:
    return operation.due_day


def first_in_first_out(operation: WaitingOperation, now: float) -> float:
    return operation.queued_hour


def shortest_processing_time(operation: WaitingOperation, now: float) -> float:
    return operation.hours


def longest_processing_time(operation: WaitingOperation, now: float) -> float:
    return -operation.hours


def most_work_remaining(operation: WaitingOperation, now: float) -> float:
    return -operation.remaining_hours


def least_slack(operation: WaitingOperation, now: float) -> float:
    """Hours until the order is due, less the work left. Rounded, so that equal slacks tie."""
    return round(24 * operation.due_day - now - operation.remaining_hours, 8)


def critical_ratio(operation: WaitingOperation, now: float) -> float:
    """Hours until the order is due, over the work left."""
    if not operation.remaining_hours:
        return -math.inf
    return round((24 * operation.due_day - now) / operation.remaining_hours, 10)


DISPATCH_RULES: dict[str, DispatchRule] = {
    "edd": earliest_due_date,
    "fifo": first_in_first_out,
    "spt": shortest_processing_time,
    "lpt": longest_processing_time,
    "mwkr": most_work_remaining,
    "slack": least_slack,
    "critical_ratio": critical_ratio,
}

# Under these, waiting never changes the order of two operations, so a queue can stay sorted.
STABLE_RULES = frozenset(DISPATCH_RULES) - {"critical_ratio"}
