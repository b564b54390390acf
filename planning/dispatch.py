"""Dispatch rules: a free machine takes the waiting operation with the lowest value."""

import math

from db.orders import DispatchRule, Ranking, WaitingOperation

# Under `least_setup`, an order is passed only by those due less than this long after it.
SETUP_WINDOW_DAYS = 7
# Under `atcs`, slack counts in units of this many mean operations. A changeover counts in units of
# this share of the geometric mean of an operation and a changeover, so small ones weigh little.
# An order's later steps are expected to take this many times their work.
SLACK_SCALE, SETUP_SCALE, QUEUE_FACTOR = 3.0, 0.3, 2.0
_INSTANT = 1e-6


def earliest_due_date(operation: WaitingOperation, now: float) -> float:
    """The operation whose order is due first goes first."""
    return operation.due_day


def first_in_first_out(operation: WaitingOperation, now: float) -> float:
    """The operation that joined the queue first goes first."""
    return operation.queued_hour


def shortest_processing_time(operation: WaitingOperation, now: float) -> float:
    """The operation with the least hours of setup and run goes first."""
    return operation.hours


def longest_processing_time(operation: WaitingOperation, now: float) -> float:
    """The operation with the most hours of setup and run goes first."""
    return -operation.hours


def most_work_remaining(operation: WaitingOperation, now: float) -> float:
    """The operation whose order has the most hours of work left goes first."""
    return -operation.remaining_hours


def least_slack(operation: WaitingOperation, now: float) -> float:
    """Hours until the order is due, less work and waits left. Rounded, so that equal slacks tie."""
    needed = operation.remaining_hours + operation.wait_hours
    return round(24 * operation.due_day - now - needed, 8)


def critical_ratio(operation: WaitingOperation, now: float) -> float:
    """Hours until the order is due, over the work and waits left."""
    needed = operation.remaining_hours + operation.wait_hours
    return round((24 * operation.due_day - now) / needed, 10) if needed else -math.inf


def least_setup(operation: WaitingOperation, now: float) -> float:
    """The shortest changeover, among the orders due within a week of the most urgent one."""
    first = operation.first_due_day
    if first is not None and operation.due_day - first >= SETUP_WINDOW_DAYS:
        return math.inf
    return operation.changeover_hours


def apparent_tardiness_cost(operation: WaitingOperation, now: float) -> float:
    """ATCS: short operations first, held back by their slack and by their changeover.

    The value is minus the logarithm of the usual index. Slack counts in working hours, and the
    later steps of an order are expected to queue.
    """
    run = max(operation.hours - operation.setup_hours, _INSTANT)
    later = operation.remaining_hours - operation.hours
    left = (24 * operation.due_day - now - operation.wait_hours) * operation.open_share
    slack = max(left - operation.hours - QUEUE_FACTOR * later, 0.0)
    mean = max(operation.mean_hours, _INSTANT)
    usual = math.sqrt(mean * max(operation.mean_changeover_hours, _INSTANT))
    changeover = operation.changeover_hours / (SETUP_SCALE * usual)
    return round(math.log(run) + slack / (SLACK_SCALE * mean) + changeover, 10)


DISPATCH_RULES: dict[str, DispatchRule] = {
    "edd": earliest_due_date,
    "fifo": first_in_first_out,
    "spt": shortest_processing_time,
    "lpt": longest_processing_time,
    "mwkr": most_work_remaining,
    "slack": least_slack,
    "critical_ratio": critical_ratio,
    "least_setup": least_setup,
    "atcs": apparent_tardiness_cost,
}

_RANKINGS: dict[str, Ranking] = dict.fromkeys(DISPATCH_RULES, Ranking.STABLE) | {
    "edd": Ranking.DUE_DAY,
    "critical_ratio": Ranking.RATIO,
    "least_setup": Ranking.SETUP,
    "atcs": Ranking.UNKNOWN,
}


def ranking_of(rule: DispatchRule) -> Ranking:
    """Say what the floor may assume of a rule. Of a user's own, it may assume nothing."""
    known = (_RANKINGS[name] for name, function in DISPATCH_RULES.items() if function is rule)
    return next(known, Ranking.UNKNOWN)
