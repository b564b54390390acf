"""Machines, with their working hours and holidays."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping

from db.limits import MAX_LEAD_TIME_DAYS
from db.plant import EVERY_DAY, WEEKDAY_NAMES
from erp.importing.exports.building.boms import ExportedBom
from erp.importing.exports.building.catalog import ItemCatalog, NameRegister, Record
from erp.importing.exports.notes import Notes
from erp.importing.exports.reading.extraction import ListEntry
from erp.importing.faults import Findings

_USUAL_DAYS, _USUAL_HOURS = (0, 1, 2, 3, 4), 8.0
_OWN_HOURS = [f"hours_{name.lower()}" for name in WEEKDAY_NAMES]


Span = tuple[float, float]  # from and to, in hours since midnight


class WorkCentres:
    """The machines of an export. `machines` holds each one's fields by its name."""

    def __init__(
        self,
        entries: list[ListEntry],
        renamed: Mapping[str, str],
        catalog: ItemCatalog,
        notes: Notes,
    ) -> None:
        self._catalog = catalog
        self._capacities: dict[tuple[str, str | None], list[ListEntry]] = defaultdict(list)
        # By machine and weekday, each shift with the share of the weeks in which it is worked.
        self._shifts: dict[tuple[str, int], list[tuple[Span, float]]] = defaultdict(list)
        self.machines: dict[str, Record] = {}
        self.segments: dict[str, list[str]] = defaultdict(list)
        self._register, self._notes = NameRegister(renamed), notes
        self._alternatives: dict[str, list[str]] = defaultdict(list)
        for entry in entries:
            if (name := entry["machine"]) is None:
                notes.left_out("Work centres with no name.", entry.where)
                continue
            if name not in self.machines:
                self._add({field: value for field, value in entry.items() if value is not None})
            elif entry.head == entry.row:
                notes.assumed("Of work centres with one name, the first counts.", name)
            if entry["alternatives"]:
                self._alternatives[name].append(entry["alternatives"])

    def _add(self, machine: Record) -> None:
        name, alias = machine["machine"], machine.get("alias")
        self.machines[name] = machine
        self.segments[str(machine.setdefault("segment", name))].append(name)
        others = [alias, f"{alias} {name}", f"[{alias}] {name}"] if alias else []
        self._register.add(name, others, machine.get("id", ()))

    def add_capacities(self, entries: list[ListEntry]) -> None:
        """Take in the batches and setups that machines have for one item, or for one unit."""
        for entry in entries:
            is_general = not (entry["item"] or entry["item_id"])
            item = None if is_general else self._catalog.find(entry)
            if (name := self.known(entry["machine"] or "")) and (item or is_general):
                self._capacities[name, item].append(entry)

    def for_item(self, machine: Record, item: str, bom: ExportedBom | None) -> Record:
        """A machine's fields, with the capacity and the setup that it has for this item.

        A line for the item comes first, then one for its BOM's unit, then one for its own unit.
        """
        unit = self._catalog.items[item].get("unit")
        units = [bom and bom.head["base_unit"], unit, None]
        own, general = (self._capacities.get((machine["machine"], key), []) for key in (item, None))
        fitting = [line for line in own if line["unit"] in (unit, None) or not unit]
        fitting += (line for wanted in units for line in general if line["unit"] == wanted)
        if not fitting:
            return machine
        line, fields = fitting[0], dict(machine)
        fields |= {k: line[k] for k in ("setup_minutes", "cleanup_minutes") if line[k] is not None}
        if line["batch_size"] and (size := self._catalog.size_or_note(item, line)):
            fields["batch_size"] = line["batch_size"] * size
        return fields

    def known(self, text: str) -> str | None:
        """The one machine that a name or code means."""
        found = self._register.named(text)
        return found[0] if len(found) == 1 else None

    def of_operation(self, entry: ListEntry) -> list[Record]:
        """The machines that may do it: its own first. A segment is given by its first machine."""
        if (key := entry["machine_id"]) and (found := self._register.by_id(key)):
            name = found[0]
        elif not entry["machine"] and entry["segment"] in self.segments:
            return [self.machines[self.segments[entry["segment"]][0]] | {"machine": None}]
        elif not (text := entry["machine"] or entry["segment"]):
            return []
        elif (name := self.known(text) or "") == "":
            name = text
            self._add({"machine": name, "segment": entry["segment"] or name})
            self._notes.assumed("A work centre that only operations name is one machine.", name)
        names = [name]
        for cell in self._alternatives.get(name, ()):
            for other in [cell] if self.known(cell) else map(str.strip, cell.split(",")):
                if known := self.known(other):
                    names.append(known)
                else:
                    self._notes.left_out("Alternative work centres that are not listed.", other)
        return [self.machines[name] for name in dict.fromkeys(names)]

    def set_hours(
        self, shifts: list[ListEntry], holidays: list[ListEntry], findings: Findings
    ) -> None:
        """Give each machine its hours: its own, else those of its shifts, else its schedule's."""
        own: dict[str | None, list[ListEntry]] = defaultdict(list)
        schedules: dict[str, list[ListEntry]] = defaultdict(list)
        for shift in shifts:
            if shift["machine"]:
                own[self.known(shift["machine"])].append(shift)
            else:
                schedules[shift["schedule"]].append(shift)
        days_off: dict[str | None, set[int]] = defaultdict(set)
        for holiday in holidays:
            if holiday["weekly"] and holiday["date"]:
                days_off[holiday["schedule"]].add(holiday["date"].weekday())
        lists = list(dict.fromkeys(day["schedule"] for day in holidays if day["schedule"]))
        for name, machine in self.machines.items():
            rows = own.get(name) or self._scheduled(machine, schedules)
            self._choose_holidays(machine, lists)
            off = days_off.get(machine.get("holidays")) or days_off.get(None)
            if off and "workdays" not in machine:
                machine["workdays"] = tuple(day for day in EVERY_DAY if day not in off)
            self._set_week(machine, rows, findings)

    def _scheduled(
        self, machine: Record, schedules: Mapping[str, list[ListEntry]]
    ) -> list[ListEntry]:
        if "hours_per_day" in machine:
            return []
        if "schedule" not in machine and schedules:
            machine["schedule"] = first = next(iter(schedules))
            self._notes.assumed(
                f'A work centre that names no working hours has the export\'s first, "{first}".',
                machine["machine"],
            )
        return schedules.get(machine.get("schedule", ""), [])

    def _choose_holidays(self, machine: Record, lists: list[str]) -> None:
        if "holidays" in machine:
            if machine["holidays"] not in lists:
                text = "Holiday lists that work centres name are not in the export. Add them."
                self._notes.needed(text, machine["holidays"])
        elif "schedule" in machine:
            machine["holidays"] = machine["schedule"]
        elif lists:
            machine["holidays"] = lists[0]
            text = f'A work centre that names no holidays has the first list, "{lists[0]}".'
            self._notes.assumed(text, machine["machine"])

    def _set_week(self, machine: Record, shifts: list[ListEntry], findings: Findings) -> None:
        name = machine["machine"]
        if "hours_per_day" in machine or any(column in machine for column in _OWN_HOURS):
            shifts = []
        week = [0.0] * 7
        weeks = len({shift["week"] for shift in shifts if shift["week"]}) or 1
        if weeks > 1:
            self._notes.assumed("Hours that change from week to week are averaged.", name)
        for shift in shifts:
            if (hours := _length(shift)) is None:
                findings.refuse(shift.place, "the shift lacks its start or its end. Add it.")
            for day in shift["workdays"] or self._workdays(machine):
                week[day] += (hours or 0) / weeks
                if hours and shift["start"] is not None:
                    span = (shift["start"], shift["start"] + hours)
                    self._shifts[name, day].append((span, 1 / weeks))
        if max(week) > 24 + 1e-9:
            cause = f"the shifts of {name} add up to more than 24 hours a day."
            findings.refuse(shifts[0].place, f"{cause} Leave out those that no longer hold.")
        if any(week):
            machine["hours_per_day"] = most = max(week)
            machine["workdays"] = tuple(day for day in EVERY_DAY if week[day])
            machine |= {_OWN_HOURS[day]: week[day] for day in EVERY_DAY if 0 < week[day] < most}
            if schedule := shifts[0]["schedule"]:
                days = ", ".join(f"{WEEKDAY_NAMES[d]} {week[d]:g}" for d in EVERY_DAY if week[d])
                about = f"{schedule}: {sum(week):g} a week ({days})"
                self._notes.assumed("Working hours are the sum of their shifts.", about)
        elif own := [machine[column] for column in _OWN_HOURS if machine.get(column)]:
            machine.setdefault("hours_per_day", max(own))
            machine.setdefault(
                "workdays", tuple(d for d in EVERY_DAY if machine.get(_OWN_HOURS[d]))
            )
        else:
            if "hours_per_day" not in machine:
                machine["hours_per_day"] = _USUAL_HOURS
                self._notes.needed(
                    f"The export has no working hours for these, so each has {_USUAL_HOURS:g} a "
                    "day. Export them, or correct machines.csv.",
                    name,
                )
            machine["workdays"] = self._workdays(machine)

    def _workdays(self, machine: Record) -> tuple[int, ...]:
        if not machine.get("workdays"):
            text = "With no word on their working days, machines work from Monday to Friday."
            self._notes.assumed(text, machine["machine"])
        return machine.get("workdays") or _USUAL_DAYS

    def calendar(self, holidays: list[ListEntry], start: dt.date) -> list[Record]:
        """The working days that holidays close or shorten. A day that all lose is one row."""
        of_list: dict[str | None, list[str]] = defaultdict(list)
        for name, machine in self.machines.items():
            of_list[machine.get("holidays")].append(name)
        off: dict[dt.date, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
        current = [h for h in holidays if h["date"] and (h["last_date"] or h["date"]) >= start]
        for holiday in current:
            names = of_list[holiday["schedule"]] if holiday["schedule"] else list(self.machines)
            if holiday["machine"]:
                names = list(filter(None, [self.known(holiday["machine"])]))
            if not names:
                about = holiday["machine"] or holiday["schedule"] or holiday.sheet.title
                self._notes.left_out("Holidays that concern no work centre.", about)
            for date, span in _days_off(holiday, start) if names else ():
                for name in names:
                    off[date][name].append(span)
        if holidays and not current:
            text = "All holidays in the export lie before start_date. Export the coming ones."
            self._notes.needed(text, *{holiday.sheet.title: None for holiday in holidays})
        elif self.machines and not holidays:
            self._notes.assumed("The export has no holidays, so no working day is closed.")
        rows: list[Record] = []
        for date, spans in sorted(off.items()):
            working = [n for n, m in self.machines.items() if date.weekday() in m["workdays"]]
            left = {n: self._hours_left(n, date, spans[n]) for n in working if n in spans}
            if working and all(left.get(name) == 0 for name in working):
                rows.append({"date": date, "hours": 0.0})
            else:
                changed = ((name, hours) for name, hours in left.items() if hours is not None)
                rows += ({"date": date, "hours": h, "machine": name} for name, h in changed)
        return rows

    def _hours_left(self, name: str, date: dt.date, off: list[Span]) -> float | None:
        """What time off leaves of a day's shifts, or `None` if it misses them all."""
        shifts = self._shifts.get((name, date.weekday()))
        if (0, 24) in off:
            return 0.0
        if not shifts:
            text = "Where the times of the shifts are not known, time off closes its whole day."
            self._notes.assumed(text, f"{name} on {date}")
            return 0.0
        total = lost = 0.0
        for (begin, end), share in shifts:
            total += (end - begin) * share
            for first, last in sorted(off):
                if (overlap := min(last, end) - max(first, begin)) > 0:
                    lost, begin = lost + overlap * share, min(last, end)
        return round(total - lost, 2) + 0.0 if lost > 0.005 else None

    def workdays_a_week(self, names: list[str]) -> int:
        """Count the working days a week of these machines, or with none, of the plant."""
        days = [set(self.machines[name]["workdays"]) for name in names]
        if not days:
            return len({day for m in self.machines.values() for day in m["workdays"]}) or 7
        return len(set.intersection(*days) or set.union(*days))


def _days_off(holiday: ListEntry, start: dt.date) -> Iterator[tuple[dt.date, Span]]:
    """Each day from `start` on that it touches, with the hours that it takes."""
    first, last = holiday["date"], holiday["last_date"] or holiday["date"]
    begin, end = holiday["start"] or 0, holiday["end"] or 0
    if end > 23.98 or not (end or (begin and last > first) or _ends_at_midnight(holiday)):
        end = 24
    skipped = max((start - first).days, 0)
    for offset in range(skipped, min((last - first).days + 1, skipped + MAX_LEAD_TIME_DAYS)):
        date = first + dt.timedelta(days=offset)
        span = (begin if date == first else 0, end if date == last else 24)
        if span[0] < span[1]:
            yield date, span


def _ends_at_midnight(holiday: ListEntry) -> bool:
    """Whether it gives 00:00 of a later day as its end, so that this day is not off."""
    return bool(holiday["end"] == 0 and holiday["last_date"] > holiday["date"])


def _length(shift: ListEntry) -> float | None:
    if shift["start"] is None or shift["end"] is None:
        return None if shift["hours"] is None else float(shift["hours"])
    return float(shift["end"] - shift["start"] + 24 * (shift["end"] < shift["start"]))
