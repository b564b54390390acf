"""Whether a finite plan's schedule can be worked, judged from its stored tables alone.

It shares no code with planning or the floor. Times are hours from the start of day 1.
"""

from collections import Counter, defaultdict
from functools import cache
from itertools import groupby, pairwise
from math import ceil, inf

import pytest

TINY = 1e-6


def check_schedule(plan):
    """Assert that the plan breaks no rule of machines, people, routings, material or shipping."""
    stored = StoredSchedule(plan)
    stored.check_overtime()
    stored.check_machines()
    stored.check_setups()
    stored.check_people()
    stored.check_orders()
    stored.check_pegs()
    stored.check_promises()


def check_first_week(plan, run):
    """Assert that a run, with nothing random, has worked and shipped its first week as planned."""
    end = 24 * min(run.plant.settings.days, 7)

    def work(result, table):
        return result.database.query(
            f"SELECT order_id, step, machine, kind, round(start_hour, 6), round(end_hour, 6) "
            f"FROM {table} WHERE start_hour < {end} ORDER BY 5, 3, 1"
        )

    worked, scheduled = work(run, "work_log"), work(plan, "schedule")
    assert worked == scheduled, sorted(set(worked) ^ set(scheduled), key=lambda row: row[4])[:4]
    for planned, done in (
        (
            "SELECT line, ship_day FROM promises WHERE ship_day <= ?",
            "SELECT line, ship_day FROM deliveries WHERE ship_day <= ?",
        ),
        (
            "SELECT order_id, item, quantity, finish_day FROM planned_orders WHERE finish_day <= ?",
            "SELECT order_id, item, quantity, finish_day FROM orders "
            "WHERE release_day > 0 AND finish_day <= ?",
        ),
    ):
        one, other = run.database.query(done, end / 24), plan.database.query(planned, end / 24)
        assert set(one) == set(other), sorted(set(one) ^ set(other))[:6]


def about(value):
    return pytest.approx(value, rel=1e-9, abs=TINY)


class StoredSchedule:
    def __init__(self, plan):
        plant = self.plant = plan.plant
        query = self.query = plan.database.query
        self.items = {item.item: item for item in plant.items}
        self.machines = {name: row for row in plant.machines for name in row.names}
        self.steps = defaultdict(lambda: defaultdict(list))
        for row in sorted(plant.routings, key=lambda row: row.step):
            if not self.items[row.item].phantom:
                self.steps[row.item][row.step].append(row)
        # By number: the item, quantity, release day, finish day and row of `open_orders`.
        columns = "order_id, item, quantity, release_day, finish_day"
        self.orders = {n: (*r, None) for n, *r in query(f"SELECT {columns} FROM planned_orders")}
        place = {item: row for row, item in enumerate(self.items)}
        entered = sorted(plant.open_orders, key=lambda order: (place[order.item], order.due_date))
        rows = query(f"SELECT {columns} FROM orders ORDER BY 1")
        for (number, *row), record in zip(rows, entered, strict=True):
            assert number not in self.orders
            assert row[:2] == [record.item, about(record.quantity)]
            self.orders[number] = (*row, record)
        self.on_machine, self.work = defaultdict(list), defaultdict(list)
        for order, step, machine, kind, start, end, item in query(
            "SELECT order_id, step, machine, kind, start_hour, end_hour, item FROM schedule "
            "ORDER BY start_hour"
        ):
            assert item == self.orders[order][0]
            self.on_machine[machine].append((order, step, kind, start, end))
            self.work[order, step].append((machine, kind, start, end))
        self.overtime = {
            (day, machine): hours
            for day, machine, hours in query("SELECT day, machine, hours FROM overtime_days")
        }
        self.pegs = query("SELECT item, quantity, from_order, to_order, to_line FROM pegging")
        self.taken_by = defaultdict(list)
        for item, quantity, source, order, line in self.pegs:
            self.taken_by[order, line].append((item, quantity, source))
        self.entries = defaultdict(list)
        for entry in plant.calendar:
            self.entries[plant.day_of(entry.date)].append(entry)
        self.regular, self.finish = cache(self._regular), cache(self._finish)

    def _regular(self, name, day):
        """The narrowest entry of the calendar counts."""
        machine = self.machines[name]
        for own in (name, machine.machine):
            for entry in self.entries[day]:
                if entry.machine == own:
                    return entry.hours
        for segment in (machine.segment, None):
            for entry in self.entries[day]:
                if not entry.machine and entry.segment == segment:
                    return entry.hours
        return machine.weekday_hours[self.plant.date_of(day).weekday()]

    def shift_end(self, name, day):
        return 24 * (day - 1) + self.regular(name, day) + self.overtime.get((day, name), 0)

    def plant_works(self, day):
        if not self.machines:
            return all(entry.hours for entry in self.entries[day])
        return any(self.regular(name, day) for name in self.machines)

    def is_office_day(self, day):
        days, weekday = self.plant.settings.office_days, self.plant.date_of(day).weekday()
        if not days:
            return self.plant_works(day)
        usual = any(machine.weekday_hours[weekday] for machine in self.plant.machines)
        entered = any(not (entry.segment or entry.machine) for entry in self.entries[day])
        return weekday in days and (self.plant_works(day) or not (usual or entered))

    def pace(self, name):
        machine = self.machines[name]
        repairs = machine.mttr_hours / machine.mtbf_hours if machine.mtbf_hours else 0
        return machine.efficiency / (1 + repairs)

    def rows_for(self, order, step, name):
        """The alternatives by which the machine may do the step."""
        machine = self.machines[name]
        return [
            row
            for row in self.steps[self.orders[order][0]][step]
            if row.segment == machine.segment and row.machine in (None, name, machine.machine)
        ]

    def started(self, order, done=0):
        item, quantity = self.items[self.orders[order][0]], self.orders[order][1] - done
        units = quantity / (1 - item.scrap_rate)
        random = (
            self.plant.settings.random_scrap if item.random_scrap is None else item.random_scrap
        )
        return ceil(units - 1e-9) if random and item.scrap_rate and not item.divisible else units

    def begun(self, order, step):
        """The open order's row, if it says that this step has begun."""
        record = self.orders[order][4]
        if record and (record.done_quantity or record.hours_left is not None):
            return record if step == (record.step or min(self.steps[record.item])) else None
        return None

    def run_hours(self, order, row, pace=1):
        record = self.begun(order, row.step)
        if record and record.hours_left is not None:
            return record.hours_left
        units = self.started(order, record.done_quantity if record else 0)
        runs = ceil(units / row.batch_size - 1e-9) if row.batch_size else units / row.base_quantity
        return runs * row.unit_seconds / 3600 / pace

    def row_worked(self, order, step):
        """The alternative whose run time the schedule has."""
        work = self.work[order, step]
        [name] = {stretch[0] for stretch in work}
        ran = sum(end - start for _, kind, start, end in work if kind == "run")
        rows = self.rows_for(order, step, name)
        fitting = [row for row in rows if self.run_hours(order, row, self.pace(name)) == about(ran)]
        assert fitting, f"order {order}, step {step} runs {ran} hours on {name}"
        return fitting[0]

    def check_overtime(self):
        """It keeps to each machine's limit and working days, and adds up to the weekly table."""
        sums = Counter()
        for (day, name), hours in self.overtime.items():
            regular = self.regular(name, day)
            limit = min(self.machines[name].max_overtime_hours_per_day, 24 - regular)
            assert regular > 0
            assert 0 < hours <= limit + TINY
            sums[self.machines[name].segment, (day + 6) // 7] += hours
        for segment, week, hours in self.query("SELECT segment, week, hours FROM overtime"):
            assert sums[segment, week] == pytest.approx(hours, abs=1e-4)

    def check_machines(self):
        """A machine does one operation at a time, within its shifts, and with no other pause."""
        for name, work in self.on_machine.items():
            for *_, start, end in work:
                assert start < end <= self.shift_end(name, int(start // 24) + 1) + TINY
            assert all(a[4] <= b[3] + TINY for a, b in pairwise(work))
            operations = [(key, list(rows)) for key, rows in groupby(work, lambda row: row[:2])]
            assert len(operations) == len(dict(operations))
            for _, rows in operations:
                for (*_, end), (*_, start, _) in pairwise(rows):
                    last, day = ceil(end / 24 - 1e-9), int(start // 24) + 1
                    if start > end + TINY:
                        assert end == about(self.shift_end(name, last))
                        assert start == 24 * (day - 1)
                        assert not any(self.regular(name, d) for d in range(last + 1, day))

    def setup_hours(self, row, before):
        table = {
            (c.from_family, c.to_family): c.setup_seconds
            for c in self.plant.changeovers
            if c.segment == row.segment and before is not None
        }
        after = row.family or row.item
        keys = (before, after), ("*", after), (before, "*"), ("*", "*")
        return next((table[key] for key in keys if key in table), row.setup_seconds) / 3600

    def check_setups(self):
        """Each setup is the one that the sequence on its machine calls for, and comes first."""
        for name, work in self.on_machine.items():
            machine = self.machines[name]
            # An operation of no time is in no table, yet it changes the machine's family.
            unseen = {
                row.family or row.item
                for row in self.plant.routings
                if row.segment == machine.segment and not row.unit_seconds
            }
            own = (name, machine.machine)
            before = {s.family for s in self.plant.machine_setups if s.machine in own} or {None}
            for (order, step), rows in groupby(work, lambda row: row[:2]):
                kinds = [(kind, end - start) for *_, kind, start, end in rows]
                assert sorted(kinds, key=lambda kind: kind[0] == "run") == kinds
                row = self.row_worked(order, step)
                done = sum(hours for kind, hours in kinds if kind == "setup")
                allowed = [self.setup_hours(row, f) / self.pace(name) for f in before | unseen]
                if record := self.begun(order, step):
                    allowed = [record.setup_hours_left or 0, *(allowed if record.gives_way else ())]
                elif work[0][:2] == (order, step):  # a step that had begun here may have given way
                    allowed += [
                        self.setup_hours(row, other.family or other.item) / self.pace(name)
                        for number, own_step, *_ in work
                        if self.begun(number, own_step)
                        for other in [self.row_worked(number, own_step)]
                    ]
                assert any(done == about(hours) for hours in allowed), (name, order, step, done)
                before = {row.family or row.item}

    def check_people(self):
        """No crew is needed by more machines at once than it has people."""
        changes = defaultdict(list)
        for (order, step), work in self.work.items():
            row = self.row_worked(order, step)
            for _, kind, start, end in work:
                if row.crew and row.crew_for in ("all", kind):
                    changes[row.crew] += (start + TINY, 1), (end, -1)
        for crew in self.plant.crews:
            busy = 0
            for _, change in sorted(changes[crew.crew]):
                busy += change
                assert busy <= crew.people, crew

    def _finish(self, order):
        """The hour at which an order is in stock. Asserts that its steps come in turn till then."""
        name, _, release_day, _, record = self.orders[order]
        item, plant = self.items[name], self.plant
        start_day = plant.day_of(record.start_date) if record and record.start_date else 1
        if name in plant.bought:
            if record:
                return 24 * max(plant.day_of(record.due_date), start_day * (start_day > 1), 0)
            assert self.is_office_day(release_day), f"purchase {order} on day {release_day}"
            return 24 * (release_day + plant.lead_time_days(item) - 1)
        parts = [self.arrival(source) for _, _, source in self.taken_by[order, None]]
        hour = max(
            24 * (max(release_day, start_day) - 1), record.wait_hours if record else 0, *parts
        )
        steps = self.steps[name]
        if not steps and (item.lead_time_days or 0) > 1:
            if record and (record.step or record.wait_hours):
                return hour
            if record and not parts and start_day <= 1:
                return 24 * max(plant.day_of(record.due_date), 0)
            return self.after_working_days(hour, item.lead_time_days)
        first = inf if record and record.step == "done" else (record and record.step) or 0
        for step, rows in steps.items():
            work = self.work.get((order, step))
            if step < first:
                assert not work, f"order {order} works step {step} again"
            elif work:
                assert work[0][2] >= hour - TINY, f"order {order} begins step {step} too soon"
                if record and record.machine and step == (first or min(steps)):
                    assert record.machine in (work[0][0], self.machines[work[0][0]].machine)
                hour = work[-1][3] + self.row_worked(order, step).wait_hours
            else:
                free = [row.wait_hours for row in rows if self.run_hours(order, row) < TINY]
                assert free, f"order {order} leaves out step {step}"
                if not self.begun(order, step):
                    hour += min(free)
                elif not record.wait_hours:  # the step's wait runs from hour 0
                    hour = max(hour, min(free))
        return hour

    def after_working_days(self, hour, days):
        day, time = divmod(hour, 24)
        if not (time and self.plant_works(int(day) + 1)):
            time = 0
        day = int(day) + bool(time)
        while days:
            day += 1
            days -= self.plant_works(day)
        return 24 * (day - 1) + time if time else 24 * day

    def arrival(self, source):
        return 0 if source is None else self.finish(source)

    def check_orders(self):
        """No order is done sooner than its work allows, and each lot keeps its item's limits."""
        for order, (name, quantity, release_day, finish_day, record) in self.orders.items():
            assert 24 * finish_day >= self.finish(order) - TINY
            if not record:
                item = self.items[name]
                assert release_day >= 1
                assert not item.phantom
                assert (item.min_lot or 0) - TINY <= quantity
                assert quantity <= max(item.max_lot or inf, item.min_lot or 0) + TINY
                assert item.divisible or quantity == round(quantity)
                if item.lot_multiple and (item.divisible or item.lot_multiple % 1 == 0):
                    assert quantity / item.lot_multiple == about(
                        round(quantity / item.lot_multiple)
                    )

    def needs(self, order):
        """What it is to be issued, with phantoms resolved as far as their pegged stock allows."""
        name, _, _, _, record = self.orders[order]
        listed = [need for need in self.plant.open_needs if record and need.order == record.order]
        needs = Counter()
        for need in listed:
            needs[need.component] += need.quantity
        if listed or (record and record.issued):
            return needs
        from_stock = Counter()
        for item, quantity, _ in self.taken_by[order, None]:
            from_stock[item] += quantity
        pending = [(name, self.started(order))]
        for parent, units in pending:
            for line in self.plant.valid_bom:
                if line.parent == parent:
                    part = self.items[line.component]
                    need = units * float(self.plant.quantity_per_unit(line))
                    if part.phantom:
                        own = min(need, from_stock[part.item] - needs[part.item])
                        pending.append((part.item, (need - own) / (1 - part.scrap_rate)))
                        need = own
                    needs[part.item] += need
        return needs

    def check_pegs(self):
        """Each order gets all its components, and no supply gives more than it has."""
        given = Counter()
        for item, quantity, source, order, line in self.pegs:
            assert quantity > 0
            assert order is None or line is None
            assert source is None or self.orders[source][0] == item
            given[item, source] += quantity
        flows = defaultdict(list)
        for item, quantity, source, order, _ in self.pegs:
            if source is not None:  # an order uses nothing until all its supplies are there
                awaited = [peg[2] for peg in self.taken_by[order, None]] if order else [source]
                hour = max(self.finish(own) for own in awaited if own is not None)
                flows[item].append((round(hour, 6), -quantity))
        for order, (name, quantity, *_) in self.orders.items():
            good = quantity * (1 - self.items[name].scrap_rate * (name in self.plant.bought))
            assert given[name, order] <= good * (1 + 1e-9) + TINY
            flows[name].append((round(self.finish(order), 6), good))
            got = Counter()
            for item, units, _ in self.taken_by[order, None]:
                got[item] += units
            needs = self.needs(order)
            for item in got.keys() | needs.keys():
                assert got[item] == about(needs[item]), f"order {order} and its {item}"
        for name, item in self.items.items():
            assert given[name, None] <= max(item.on_hand, 0) + TINY
            free = min(item.on_hand, 0)  # the first receipts make up stock below 0
            for _, moves in groupby(sorted(flows[name]), lambda move: move[0]):
                own = [units for _, units in moves]
                free += sum(own)
                assert free >= -TINY or min(own) > 0, f"{name} is below 0 till later"

    def check_promises(self):
        """A line ships when it is due or, if its units come later, on the next office day."""
        for line, item, quantity, due_day, ship_day in self.query(
            "SELECT line, item, quantity, due_day, ship_day FROM promises WHERE ship_day NOTNULL"
        ):
            pegs = self.taken_by[None, line]
            assert {peg[0] for peg in pegs} == {item}
            assert sum(peg[1] for peg in pegs) == about(quantity)
            day = max(due_day, 1, *(ceil(self.arrival(peg[2]) / 24 - TINY) for peg in pegs))
            day = max([day, *(self.orders[source][2] for _, _, source in pegs if source)])
            assert ship_day >= day, f"line {line} ships before its units are there"
            assert ship_day == due_day or self.is_office_day(ship_day)
