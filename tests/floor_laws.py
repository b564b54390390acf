"""The floor's rules, checked from the stored tables and worked out apart from its code.

Stretches of time are pairs of hours.
"""

from bisect import bisect_right
from collections import defaultdict
from itertools import groupby, pairwise
from math import ceil

import pytest

TINY = 1e-7


def check_floor(run):
    floor = StoredFloor(run)
    floor.check_machines()
    floor.check_setups()
    floor.check_people()
    queued = floor.check_routings()
    if not run.plant.settings.follows_schedule:  # in which a machine may wait for a better job
        floor.check_no_machine_idles(queued)


def union(stretches):
    merged = []
    for start, end in sorted(stretches):
        if merged and start <= merged[-1][1] + TINY:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def without(stretches, holes):
    """`holes` are a union."""
    left = []
    for start, end in stretches:
        for a, b in holes[max(bisect_right(holes, (start,)) - 1, 0) :]:
            if a >= end:
                break
            left.append((start, min(a, end)))
            start = max(start, b)
        left.append((start, end))
    return [(start, end) for start, end in left if end - start > 10 * TINY]


def overlap(stretches, others):
    """`others` are a union."""
    return without(stretches, union(without(stretches, others)))


class StoredFloor:
    def __init__(self, run):
        plant = self.plant = run.plant
        query = self.query = run.database.query
        self.end = 24 * plant.settings.days
        self.items = {item.item: item for item in plant.items}
        self.machines = {name: row for row in plant.machines for name in row.names}
        self.orders = {row[0]: row[1:] for row in query(
            "SELECT order_id, item, quantity, release_day, ready_hour, finish_hour, status "
            "FROM production_orders"
        )}  # fmt: skip
        self.steps = defaultdict(lambda: defaultdict(list))
        for row in sorted(plant.routings, key=lambda row: row.step):
            self.steps[row.item][row.step].append(row)
        self.on_machine, self.of_operation = defaultdict(list), defaultdict(list)
        for order, step, machine, segment, kind, *hours in query(
            "SELECT order_id, step, machine, segment, kind, start_hour, end_hour FROM work_log "
            "ORDER BY start_hour"
        ):
            assert segment == self.machines[machine].segment
            self.on_machine[machine].append((order, step, kind, *hours))
            self.of_operation[order, step].append((machine, kind, *hours))
        self.overtime = {
            (segment, week): hours / limit if limit else 0
            for segment, week, hours, limit in query(
                "SELECT segment, week, hours, limit_hours FROM overtime"
            )
        }
        sql = "SELECT machine, day, hours FROM overtime_days"
        self.scheduled_overtime = {(name, day): hours for name, day, hours in query(sql)}
        self.open = {name: self._open(name) for name in self.machines}
        self.all_busy = {crew.crew: self._all_busy(crew) for crew in plant.crews}

    def _open(self, name):
        """When the machine is in its shift and not in repair."""
        machine, shifts = self.machines[name], []
        entered = {entry.date: entry.hours for entry in self.plant.calendar}
        for day in range(1, self.plant.settings.days + 1):
            date = self.plant.date_of(day)
            hours = entered.get(date, machine.weekday_hours[date.weekday()])
            share = self.overtime[machine.segment, (day + 6) // 7]
            assert 0 <= share <= 1 + 1e-6
            if hours:
                most = min(machine.max_overtime_hours_per_day, 24 - hours)
                if self.plant.settings.model == "finite":
                    assert (extra := self.scheduled_overtime.get((name, day), 0)) <= most + TINY
                else:
                    extra = most * share
                hours += extra
                shifts.append((24 * (day - 1), 24 * (day - 1) + hours))
        sql = "SELECT start_hour, end_hour FROM breakdowns WHERE machine = ?"
        repairs = self.query(sql, name)
        assert not without(repairs, union(shifts))
        return union(without(shifts, union(repairs)))

    def _all_busy(self, crew):
        """When the crew has nobody free."""
        free = []
        for person in range(1, crew.people + 1):
            sql = "SELECT start_hour, end_hour FROM crew_log WHERE crew = ? AND person = ?"
            free += without([(0, self.end)], union(self.query(sql, crew.crew, person)))
        return without([(0, self.end)], union(free))

    def may_do(self, row, name):
        machine = self.machines[name]
        return row.machine in (name, machine.machine, None) and row.segment == machine.segment

    def row(self, order, step, machine):
        (row,) = [r for r in self.steps[self.orders[order][0]][step] if self.may_do(r, machine)]
        return row

    def run_hours(self, order, row):
        item, quantity = self.orders[order][:2]
        started = quantity / (1 - self.items[item].scrap_rate)
        if row.batch_size:
            return ceil(round(started / row.batch_size, 11)) * row.unit_seconds / 3600
        return started / row.base_quantity * row.unit_seconds / 3600

    def setup_hours(self, row, before):
        table = {
            (c.from_family, c.to_family): c.setup_seconds
            for c in self.plant.changeovers
            if c.segment == row.segment and before is not None
        }
        after = row.family or row.item
        keys = (before, after), ("*", after), (before, "*"), ("*", "*")
        return next((table[key] for key in keys if key in table), row.setup_seconds) / 3600

    def may_take_no_time(self, order, row):
        families = [None, "?", *(c.from_family for c in self.plant.changeovers)]
        setup = min(self.setup_hours(row, family) for family in families)
        return self.run_hours(order, row) + setup < TINY

    def check_machines(self):
        """No machine does two things at once, or works in repair or outside its hours."""
        for name, work in self.on_machine.items():
            stretches = [row[3:] for row in work]
            assert all(start < end for start, end in stretches)
            assert all(a[1] <= b[0] for a, b in pairwise(stretches))
            assert not without(stretches, self.open[name])

    def check_setups(self):
        """Each setup is the one that the sequence on its machine calls for, and comes first."""
        for name, work in self.on_machine.items():
            # An operation of no time is in no log, yet it changes the machine's family.
            unseen = {
                row.family or row.item
                for row in self.plant.routings
                if self.may_do(row, name) and not row.unit_seconds
            }
            before = None
            for (order, step), rows in groupby(work, key=lambda row: row[:2]):
                kinds = [(kind, end - start) for *_, kind, start, end in rows]
                assert sorted(kinds, key=lambda kind: kind[0] == "run") == kinds
                row, pace = self.row(order, step, name), self.machines[name].efficiency
                done = sum(hours for kind, hours in kinds if kind == "setup")
                called_for = [self.setup_hours(row, family) / pace for family in (before, *unseen)]
                release_day, _, finish = self.orders[order][2:5]
                whole = kinds[-1][0] == "run" or (finish is not None and release_day >= 1)
                assert done <= max(called_for) + TINY
                assert not whole or any(abs(done - hours) < TINY for hours in called_for)
                before = row.family or row.item

    def check_people(self):
        """No person does two things at once, no crew is over its size, and no work lacks one."""
        sizes = {crew.crew: crew.people for crew in self.plant.crews}
        by_person, attended = defaultdict(list), defaultdict(list)
        for crew, person, order, step, machine, *hours in self.query(
            "SELECT crew, person, order_id, step, machine, start_hour, end_hour FROM crew_log "
            "ORDER BY start_hour"
        ):
            assert 1 <= person <= sizes[crew]
            by_person[crew, person].append(hours)
            attended[crew, order, step, machine].append(tuple(hours))
        assert all(a[1] <= b[0] for own in by_person.values() for a, b in pairwise(own))
        needed = defaultdict(list)
        for (order, step), work in self.of_operation.items():
            for machine, kind, *hours in work:
                row = self.row(order, step, machine)
                if row.crew and row.crew_for in ("all", kind):
                    needed[row.crew, order, step, machine].append(tuple(hours))
        assert {k: union(v) for k, v in attended.items()} == {
            k: union(v) for k, v in needed.items()
        }
        worked = {m: union(row[3:] for row in self.on_machine[m]) for m in self.machines}
        for machine, crew, *hours in self.query(
            "SELECT machine, crew, start_hour, end_hour FROM waits WHERE kind = 'crew'"
        ):
            assert not without([hours], self.all_busy[crew])
            assert not without([hours], self.open[machine])
            assert not overlap([hours], worked[machine])

    def check_routings(self):
        """Steps come in order, each on one machine for its time, and every wait is kept.

        Returns each operation's rows of `routings`, with the stretch that it spent in its queue.
        """
        queued = []
        waits = {(order, step): hours for order, step, *hours in self.query(
            "SELECT order_id, step, start_hour, end_hour FROM waits WHERE kind != 'crew'"
        )}  # fmt: skip
        done = dict(self.query("SELECT order_id, steps_done FROM state_orders"))
        for order, (item, _, _, hour, finish, _) in self.orders.items():
            steps = self.steps[item]
            assert hour is not None or not any((order, step) in self.of_operation for step in steps)
            if hour is None:
                continue
            if not steps:
                hour = waits.get((order, None), (0, hour))[1]
            for place, (step, rows) in enumerate(steps.items()):
                work, ended = self.of_operation.get((order, step)), place < done.get(order, 10**6)
                if work:
                    (machine,) = {stretch[0] for stretch in work}
                    row = self.row(order, step, machine)
                    ran = sum(end - start for _, kind, start, end in work if kind == "run")
                    wanted = self.run_hours(order, row) / self.machines[machine].efficiency
                    assert ran <= wanted + TINY
                    assert not ended or ran >= wanted - TINY
                    if hour is not None:
                        assert work[0][2] >= hour - TINY
                        queued.append((rows, (hour, work[0][2])))
                    hour = work[-1][3] + row.wait_hours
                    if ended and row.wait_hours:
                        assert waits[order, step] == pytest.approx([work[-1][3], hour], abs=TINY)
                elif ended:  # when it passed shows only if it has a wait
                    assert any(self.may_take_no_time(order, row) for row in rows)
                    start, end = waits.get((order, step), (None, None))
                    assert start is None or hour is None or start >= hour - TINY
                    length = 0 if start is None else end - start
                    assert any(abs(length - row.wait_hours) < TINY for row in rows)
                    hour = end
                elif hour is not None:
                    queued.append((rows, (hour, self.end)))
                if not ended:
                    break
            if finish is not None and hour is not None:
                assert finish == pytest.approx(hour, abs=TINY)
            elif hour is not None and done.get(order) == len(steps):
                assert hour > self.end
        return queued

    def check_no_machine_idles(self, queued):
        """A machine stands still only if nothing waits for it, or there is no person for that."""
        idle = {}
        for name, work in self.on_machine.items():
            stretches = [row[3:] for row in work]
            for (order, step), rows in groupby(work, key=lambda row: row[:2]):
                row, own = self.row(order, step, name), [row[3:] for row in rows]
                last = own[-1] == self.of_operation[order, step][-1][2:]
                running = last and self.orders[order][5] == "running" and own[-1] == work[-1][3:]
                held = own[0][0], self.end if running else own[-1][1]
                # It keeps an operation that it has begun, and pauses only for want of a person.
                if self.orders[order][2] >= 1 and not running:
                    pauses = without(without([held], union(own)), self.all_busy.get(row.crew, []))
                    assert not overlap(pauses, self.open[name])
                stretches.append(held)
            idle[name] = without(self.open[name], union(stretches))
        for machine, order, step, *hours in self.query(
            "SELECT machine, order_id, step, start_hour, end_hour FROM waits WHERE kind = 'crew'"
        ):
            work = self.of_operation.get((order, step))
            if work and work[0][2] < hours[0]:  # it held an order that was later set aside
                idle[machine] = without(idle.get(machine, self.open[machine]), [tuple(hours)])
        for rows, stretch in queued:
            for row in rows:
                for name in self.machines:
                    if self.may_do(row, name):
                        unexcused = without([stretch], self.all_busy.get(row.crew, []))
                        free = idle.get(name, self.open[name])
                        assert not overlap(unexcused, free), (row, name, stretch)
