"""Small plants written in a line or two, and random ones."""

import datetime as dt
import re
from dataclasses import replace

from hypothesis import strategies as st

from db.plant import (
    BomLine,
    CalendarEntry,
    Changeover,
    Crew,
    Demand,
    Item,
    Machine,
    OpenOrder,
    Plant,
    RoutingStep,
    Segment,
    Settings,
)
from planning.dispatch import DISPATCH_RULES
from planning.lot_sizing import LOT_RULES

START = dt.date(2024, 1, 1)  # a Monday
MON_FRI = (0, 1, 2, 3, 4)


def date(day):
    return START + dt.timedelta(days=day - 1)


def dated(item, quantity, day):
    return Demand(item, quantity, date=date(day))


def weekly(item, *quantities):
    return [Demand(item, quantity, week=week) for week, quantity in enumerate(quantities, 1)]


def step(item, hours, setup=0, *, number=1, segment="S", machine=None, **columns):
    return RoutingStep(item, number, segment, hours * 3600, setup * 3600, machine, **columns)


def in_other_money(plant, rate):
    return replace(
        plant,
        segments=tuple(replace(s, overtime_cost=s.overtime_cost * rate) for s in plant.segments),
        items=tuple(
            replace(i, holding_cost=i.holding_cost * rate, setup_cost=i.setup_cost * rate)
            for i in plant.items
        ),
    )


def small_plant(
    bom="",
    demand=10,
    *,
    items=None,
    routings=None,
    machines=None,
    overtime_cost=10,
    closed=(),
    open_orders=(),
    changeovers=(),
    crews=None,
    **settings,
):
    """`bom` reads "A>B*2, B>C*1". A number for `demand` is A's in week 3.

    Unless `routings` says otherwise, A and every parent take a minute a unit, on one machine.
    `changeovers` are (from, to, hours) in segment S, and `crews` maps names to people.
    """
    items = items or {}
    lines = [BomLine(a, b, float(q)) for a, b, q in re.findall(r"(\w+)>(\w+)\*([\d.]+)", bom)]
    if not isinstance(demand, list):
        demand = [Demand("A", demand, week=3)]
    if routings is None:
        made = dict.fromkeys(["A", *(line.parent for line in lines)])
        routings = [step(name, 1 / 60) for name in made if not items.get(name, {}).get("phantom")]
    machines = machines or [Machine("M", "S", 16, 8)]
    names = [*items, *(row.item for row in (*demand, *routings))]
    names += [name for line in lines for name in (line.parent, line.component)]
    return Plant(
        segments=tuple(
            Segment(name, overtime_cost) for name in dict.fromkeys(m.segment for m in machines)
        ),
        machines=tuple(machines),
        items=tuple(Item(name, **items.get(name, {})) for name in sorted(set(names))),
        routings=tuple(routings),
        demand=tuple(demand),
        bom=tuple(lines),
        calendar=tuple(CalendarEntry(date(day), 0) for day in closed),
        open_orders=tuple(OpenOrder(item, q, date(day)) for item, q, day in open_orders),
        settings=Settings(**{"start_date": START, "days": 35, "correction_factor": 1} | settings),
        changeovers=tuple(Changeover("S", a, b, hours * 3600) for a, b, hours in changeovers),
        crews=tuple(Crew(*crew) for crew in (crews or {}).items()),
    )


@st.composite
def random_plants(draw, *, bare=False):
    """Every feature in any mix. `bare` leaves out setups, opening stock and open orders."""

    def pick(*choices):
        return draw(st.sampled_from(choices))

    def extra(*choices):
        return 0 if bare else pick(0, *choices)

    segments = [Segment(f"S{j}", pick(0, 20, 90)) for j in range(pick(1, 2, 3))]
    machines = [
        Machine(
            f"{segment.segment}M{m}",
            segment.segment,
            (hours := pick(8, 7.5, 16, 24)),
            min(pick(0, 2, 8), 24 - hours),
            pick(tuple(range(7)), MON_FRI, (0, 2, 5)),
            *pick((None, None), (None, None), (10, 2.5)),
        )
        for segment in segments
        for m in range(pick(1, 2))
    ]
    names = [f"I{i}" for i in range(pick(2, 4, 6, 8))]
    bom = [
        BomLine(parent, component, pick(1, 1, 2, 0.5, 0.1))
        for i, component in enumerate(names[1:], 1)
        for parent in draw(st.lists(st.sampled_from(names[:i]), min_size=1, max_size=2))
    ]
    parents = {line.parent for line in bom}
    products = {"I0", pick(*names), pick(*names[:2])}
    items, routings, open_orders = [], [], []
    for name in names:
        phantom = name in parents - products and pick(False, False, True)
        items.append(
            Item(
                name,
                holding_cost=pick(1, 0.2, 30),
                lead_time_days=pick(None, 0, 1, 2, 3),
                on_hand=extra(0, 7, 60),
                safety_stock=0 if phantom else pick(0, 0, 5),
                lot_rule=pick(None, None, *LOT_RULES),
                lot_days=pick(None, 3),
                lot_size=pick(4, 25),
                min_lot=pick(None, None, 6),
                lot_multiple=pick(None, None, 4),
                setup_cost=pick(5, 60),
                scrap_rate=pick(0, 0, 0.1, 0.5),
                phantom=phantom,
                divisible=pick(False, False, True),
            )
        )
        if phantom:
            continue
        for number in range(pick(1, 2, 3) if name == "I0" else pick(0, 1, 2)):
            machine = pick(*machines)
            routings.append(
                RoutingStep(
                    name,
                    10 * number + 10,
                    machine.segment,
                    pick(600, 0, 77.7, 3600),
                    extra(900, 5400),
                    pick(None, machine.machine),
                )
            )
        if extra(0, 1):
            open_orders.append(OpenOrder(name, pick(3, 20), date(pick(-3, 2, 9, 20))))
    demand = []
    for name in sorted(products):
        demand += weekly(name, *draw(st.lists(st.integers(0, 25), min_size=2, max_size=7)))
        demand += [dated(name, pick(1, 12), pick(-2, 6, 17, 30)) for _ in range(pick(0, 1, 2))]
    closed = pick((), (3, 15), range(15, 22), range(1, 8))
    settings = Settings(
        start_date=START,
        days=pick(35, 24, 42),
        horizon_weeks=pick(9, 10),
        frozen_weeks=pick(1, 0, 2),
        correction_factor=pick(0.8, 0.5, 1),
        dispatch=pick(*DISPATCH_RULES),
        backlog_feedback=pick(False, True),
        demand_cv=pick(0, 0, 0.3),
        seed=pick(0, 7),
    )
    return Plant(
        *map(tuple, (segments, machines, items, routings, demand, bom)),
        tuple(CalendarEntry(date(day), 0) for day in closed),
        tuple(open_orders),
        settings,
    )


@st.composite
def detailed_plants(draw, *, breakdowns=True):
    """`random_plants`, with all the further columns of machines, items, BOM and routings."""
    plant = draw(random_plants())
    # Drawn one by one, so many choices would nearly all be Hypothesis's simplest.
    rng = draw(st.randoms(use_true_random=True))

    def pick(*choices):
        return rng.choice(choices)

    machines = [
        replace(
            machine,
            count=pick(1, 1, 2, 3),
            efficiency=pick(1, 1, 0.5, 0.8, 1.25),
            hours_fri=pick(None, None, 4),
            hours_sat=pick(None, None, 0, 6),
            **({} if breakdowns else {"mtbf_hours": None, "mttr_hours": None}),
        )
        for machine in plant.machines
    ]
    crews = [Crew("fitters", pick(1, 1, 2)), Crew("operators", pick(1, 2, 3))]
    routings = []
    for first in plant.routings:
        # A machine is in one row of a step, so that the work log tells which row it worked by.
        others = [
            m
            for m in machines
            if (m.machine != first.machine if first.machine else m.segment != first.segment)
        ]
        rows = [first] + [
            replace(first, segment=m.segment, machine=m.machine, unit_seconds=pick(300, 600, 2000))
            for m in rng.sample(others, min(len(others), pick(0, 0, 1, 2)))
        ]
        for row in rows:
            crew = pick(None, None, "fitters", "operators")
            per = pick({}, {}, {"base_quantity": 2}, {"batch_size": pick(3, 10)})
            routings.append(
                replace(
                    row,
                    wait_hours=pick(0, 0, 0, 2.5, 30),
                    family=pick(None, "red", "white", "black"),
                    crew=crew,
                    crew_for=pick("all", "setup") if crew else "all",
                    **per,
                )
            )
    changeovers = []
    for segment in plant.segments:
        own = {row.family or row.item for row in routings if row.segment == segment.segment}
        families = [*sorted(own), "*"] if own and pick(True, True, False) else []
        changeovers += [
            Changeover(segment.segment, before, after, pick(0, 600, 3600, 7200))
            for before in families
            for after in families
            if pick(True, False)
        ]
    items = []
    for item in plant.items:
        if not item.phantom:
            money = pick({}, {"holding_cost": None, "unit_cost": 50})
            stock = pick(item.on_hand, item.on_hand, item.on_hand, -4)
            item = replace(item, max_lot=pick(None, None, 28, 100), on_hand=stock, **money)
        items.append(replace(item, unit=pick(None, "kg")))
    units = {item.item: item.unit for item in items}
    bom = []
    for line in plant.bom:
        grams = {"quantity": line.quantity * 1000, "unit": "g"} if units[line.component] else {}
        hundred = {"quantity": line.quantity * 100, "base_quantity": 100}
        bom.append(replace(line, **pick({}, grams, hundred, {"valid_from": date(-30)})))
        if pick(False, False, True):
            bom.append(replace(line, quantity=9, valid_to=date(-31)))
    used = {row.crew for row in routings}
    return replace(
        plant,
        machines=tuple(machines),
        items=tuple(items),
        bom=tuple(bom),
        routings=tuple(routings),
        changeovers=tuple(changeovers),
        crews=tuple(crew for crew in crews if crew.crew in used),
        settings=replace(plant.settings, horizon_weeks=plant.settings.horizon_weeks + 8),
    )
