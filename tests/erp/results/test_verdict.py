"""The verdict on small plants. Each docstring works its answer out apart from the code."""

import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import erp
from db.plant import Changeover, Crew, Machine
from erp.results.customers.verdict import judge
from erp.results.history import History
from tests.commands import ppc
from tests.plants import MON_FRI, dated, small_plant, step, weekly

CASES = Path(__file__).parents[2] / "cases/plants"
M8 = [Machine("M", "S", 8)]


def order(name, item, quantity, day, **more):
    return replace(dated(item, quantity, day), customer_order=name, **more)


def main_cause(run):
    return tuple(run.verdict()["cause"].values())


def days_late(run):
    return [line["days_late"] for line in run.verdict()["worst_lines"]]


def run_case(name, tmp_path):
    done = ppc("run", CASES / name, "--db", tmp_path / "run.db")
    assert done.code == 0, done.err
    return done.out


def test_an_order_book_inside_the_automatic_warm_up_is_judged(tmp_path):
    """80 hours on 8 a day, Monday to Friday, end on day 12."""
    text = run_case("order-book-in-warmup", tmp_path)
    assert text.startswith(
        "None of the demand shipped on time. The only order line was late, by 11 days."
    )
    assert 'machine "m1". From 2027-01-04 to 2027-01-15 it was busy for 100% of its hours' in text
    assert text.index("Next:") < text.index("tardiness")
    assert ppc("show", tmp_path / "run.db").out.startswith(text[: text.index("The database is")])


def test_an_overdue_line_keeps_its_date(tmp_path):
    """It was 34 days overdue on day 1. The 40 hours of both lines are one lot, done on day 5."""
    text = run_case("overdue-orders", tmp_path)
    assert "1 was overdue on day 1 already" in text
    assert '2 of "A", due 2026-12-01, 38 days late; 38 of "A", due 2027-01-04, 4 days late' in text
    with erp.open_run(tmp_path / "run.db") as run:
        late = judge(History(run.database, run.plant)).late
        causes = {line.delivery.line: line.cause for line in late}
        assert causes == {1: ("overdue_demand", ""), 2: ("machine", "m1")}
        assert main_cause(run) == ("machine", "m1")


def test_an_open_order_that_is_due_after_its_customer_is_named(tmp_path):
    text = run_case("open-order-late-for-customer", tmp_path)
    assert 'Product "belt" fares worst, with 0% on time.' in text
    assert '60 of "belt", due 2027-03-15, 6 days late' in text
    assert 'The main cause is an open order for "belt" that is due too late.' in text
    assert "--model finite" in text


def with_crew(plant, people=1, **more):
    rows = tuple(replace(row, crew="fitters", **more) for row in plant.routings)
    return replace(plant, routings=rows, crews=(Crew("fitters", people),))


def apart(*items):
    """An 8-hour machine and a segment for each item."""
    return [Machine(f"m{item}", item, 8) for item in items]


def bought(days, **more):
    return {"lead_time_days": days} | more


def waiting(row, hours):
    return replace(row, wait_hours=hours)


# The plant, its main cause, and the days late of its latest line. Unless a comment says otherwise,
# machines work every day, lead times are one day, and a single unit is planned for its own day.
PLANTS = {
    # Released on day 14, 20 hours take days 14 to 16.
    "machine, one long lot": (
        small_plant(demand=[dated("A", 1, 14)], routings=[step("A", 20)], machines=M8),
        ("machine", "M"),
        2,
    ),
    # A is due on Friday, so B starts on Thursday. 30 hours end on Tuesday, day 9, and A that day.
    "machine, below the product and over a weekend": (
        small_plant(
            "A>B*1",
            [dated("A", 1, 5)],
            routings=[step("A", 1), step("B", 30, segment="T")],
            machines=[Machine("M", "S", 8, 0, MON_FRI), Machine("saw", "T", 8, 0, MON_FRI)],
        ),
        ("machine", "saw"),
        4,
    ),
    # Two lots of 8 hours on day 7 both need a lathe, while the drills of the segment idle.
    "machine, named in a segment with room": (
        small_plant(
            demand=[dated("A", 1, 7), dated("B", 1, 7)],
            routings=[step("A", 8, machine="lathe"), step("B", 8, machine="lathe")],
            machines=[Machine("drill", "S", 8, count=2), Machine("lathe", "S", 8)],
        ),
        ("machine", "lathe"),
        1,
    ),
    # Three lots of 8 hours on day 7, for two machines.
    "segment, of counted machines": (
        small_plant(
            demand=[dated(item, 1, 7) for item in "ABC"],
            routings=[step(item, 8) for item in "ABC"],
            machines=[Machine("M", "S", 8, count=2)],
        ),
        ("segment", "S"),
        1,
    ),
    # At half the pace 10 hours are 20, on either machine: days 7 to 9.
    "segment, of slow machines": (
        small_plant(
            demand=[dated("A", 1, 7)],
            routings=[step("A", 10)],
            machines=[Machine(name, "S", 8, efficiency=0.5) for name in "MN"],
        ),
        ("segment", "S"),
        2,
    ),
    # Each of three machines has 8 hours of work on day 7, and one person does it in three days.
    "crew, for the whole step": (
        with_crew(
            small_plant(
                demand=[dated(item, 1, 7) for item in "ABC"],
                routings=[step(item, 8, segment=item) for item in "ABC"],
                machines=apart(*"ABC"),
            )
        ),
        ("crew", "fitters"),
        2,
    ),
    # Setups of 5 hours by one setter: the second ends on day 8.
    "crew, for setups": (
        with_crew(
            small_plant(
                demand=[dated(item, 1, 7) for item in "AB"],
                routings=[step(item, 2, 5, segment=item) for item in "AB"],
                machines=apart(*"AB"),
            ),
            crew_for="setup",
        ),
        ("crew", "fitters"),
        1,
    ),
    # An hour of work on day 7, then 60 of drying: hour 205 is on day 9.
    "wait, after the last step": (
        small_plant(demand=[dated("A", 1, 7)], routings=[waiting(step("A", 1), 60)], machines=M8),
        ("wait", "A"),
        2,
    ),
    # B starts on day 6 with a step of no time and cools for 100 hours, past day 10's shift.
    "wait, of a component": (
        small_plant(
            "A>B*1",
            [dated("A", 1, 7)],
            routings=[step("A", 5), waiting(step("B", 0), 100)],
            machines=M8,
        ),
        ("wait", "B"),
        4,
    ),
    # Bought on day 1, B comes on the evening of day 10, and A is made on day 11.
    "purchase, of a component": (
        small_plant("A>B*1", [dated("A", 1, 7)], items={"B": bought(10)}, machines=M8),
        ("purchase", "B"),
        4,
    ),
    # Of C and D, D comes last, on day 12. B is made on day 13 and A at once after it.
    "purchase, the longer of two at the third level": (
        small_plant(
            "A>B*1, B>C*1, B>D*3",
            [dated("A", 1, 7)],
            items={"C": bought(9), "D": bought(12, scrap_rate=0.25)},
            machines=M8,
        ),
        ("purchase", "D"),
        6,
    ),
    # B is with a subcontractor for days 1 to 9, and A is made on day 10.
    "component, subcontracted": (
        small_plant(
            "A>B*1, B>C*1",
            [dated("A", 1, 7)],
            items={"B": {"lead_time_days": 9}, "C": {"on_hand": 1}},
            routings=[step("A", 1)],
            machines=M8,
        ),
        ("component", "B"),
        3,
    ),
    # B's lead time of 9 days is right for its 70 hours, which end on day 9, and A with them.
    "component, made": (
        small_plant(
            "A>B*1",
            [dated("A", 1, 7)],
            items={"B": {"lead_time_days": 9}},
            routings=[step("A", 1), step("B", 70)],
            machines=M8,
        ),
        ("component", "B"),
        2,
    ),
    # The product's open order comes on day 18.
    "open order, of the product": (
        small_plant(
            demand=[dated("A", 5, 16)], routings=[], items={"A": bought(2)},
            open_orders=[("A", 5, 18)],
        ),
        ("open_order", "A"),
        2,
    ),
    # A new B would take 20 days, so A waits for the open one of day 9, and is made on day 10.
    "open order, of a component": (
        small_plant(
            "A>B*1", [dated("A", 1, 7)], items={"B": bought(20)}, open_orders=[("B", 1, 9)]
        ),
        ("open_order", "B"),
        3,
    ),
    # A plan of 3 weeks first sees day 28 on day 8. B then comes on day 32, and A is made on day 33.
    "plan, too short for a purchase": (
        small_plant("A>B*1", [dated("A", 1, 28)], items={"B": bought(25)}, horizon_weeks=2),
        ("plan", "B"),
        5,
    ),
    # It first sees day 25 on day 8 too. C comes on day 30, a day before B and A are made.
    "plan, too short for three levels": (
        small_plant("A>B*1, B>C*4", [dated("A", 1, 25)], items={"C": bought(23)}, horizon_weeks=2),
        ("plan", "C"),
        6,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", PLANTS)
def test_the_main_cause_is_what_kept_the_customer_waiting(name):
    plant, cause, days = PLANTS[name]
    run = erp.run(plant)
    assert (main_cause(run), days_late(run)[0]) == (cause, days)


def test_waits_and_subcontractors_are_no_queueing():
    columns = ["queue_hours", "work_hours", "wait_hours"]
    dried = erp.run(PLANTS["wait, after the last step"][0]).table("lateness")
    assert dried[columns].to_numpy().tolist() == [[0, 1, 60]]
    sent_out = erp.run(PLANTS["component, subcontracted"][0]).table("lateness").set_index("item")
    assert sent_out.loc["B", columns].tolist() == [0, 0, 9 * 24]


def test_a_wait_counts_only_up_to_the_end_of_the_run():
    table = erp.run(PLANTS["wait, after the last step"][0], days=8).table("lateness")
    assert table[["status", "wait_hours"]].to_numpy().tolist() == [["resting", 47]]


def test_only_the_hours_of_a_shift_count_as_waiting_for_a_crew():
    table = erp.run(PLANTS["crew, for the whole step"][0]).table("lateness")
    assert table[["crew_hours", "queue_hours"]].to_numpy().tolist() == [[0, 0], [8, 16], [16, 32]]


def test_a_crew_is_to_blame_for_a_queue_that_grew_while_machines_had_room():
    """Three machines have 7 hours of work a day each, and two people have 16 between them.

    Only on day 1 does one of them idle, for the last hour.
    """
    plant = small_plant(
        demand=[row for item in "ABC" for row in weekly(item, *[7] * 5)],
        routings=[step(item, 7, segment=item) for item in "ABC"],
        machines=apart(*"ABC"),
    )
    run = erp.run(with_crew(plant, 2))
    assert main_cause(run) == ("crew", "fitters")
    assert run.findings()["bottleneck"]["crew"] == "fitters"
    assert run.findings()["bottleneck"]["share_of_regular"] == pytest.approx(559 / 560)


def test_a_crew_is_to_blame_for_the_weekend_into_which_it_carried_an_order():
    """On Friday one person has two jobs of 5 hours, on two of three machines."""
    plant = small_plant(
        demand=[dated(item, 1, 5) for item in "AB"],
        routings=[step(item, 5) for item in "AB"],
        machines=[Machine("M", "S", 8, 0, MON_FRI, count=3)],
    )
    run = erp.run(with_crew(plant), days=14)
    assert (main_cause(run), days_late(run)) == (("crew", "fitters"), [3])


def test_a_purchase_is_traced_without_its_scrap(tmp_path):
    """For 3 good D, 4 are bought."""
    file = tmp_path / "run.db"
    with erp.run(PLANTS["purchase, the longer of two at the third level"][0], db=file) as run:
        [order_id] = run.table("orders").query("item == 'D'")["order_id"]
        assert [share["quantity"] for share in run.trace(order=order_id)["reaches"]] == [3]
    text = ppc("trace", file, "--order", order_id).out
    assert "1 scrapped" in text
    assert "for stock" not in text


def test_an_open_order_that_no_new_one_could_overtake_must_be_pulled_in():
    run = erp.run(CASES / "spare-open-order-unflagged")
    assert (main_cause(run), run.verdict()["next"]["command"]) == (("open_order", "motor"), "plan")


def test_a_run_that_serves_everyone_names_no_cause(tmp_path):
    erp.run(small_plant(), db=tmp_path / "run.db").close()
    text = ppc("show", tmp_path / "run.db").out
    assert text.startswith("All demand shipped on time.\nIt costs nothing")


def test_a_warm_up_that_the_user_sets_leaves_its_lines_out():
    plant = small_plant("A>B*1", [dated("A", 1, 7), dated("A", 1, 28)], items={"B": bought(10)})
    statements = erp.run(plant, warmup_days=14).verdict()["statements"]
    assert statements[0] == "All demand shipped on time after the warm-up of 14 days."


def colours():
    """A day has 4 hours of work in two colours, and a change takes 2: one fits, and four do not."""
    plant = small_plant(
        demand=[row for item in "ABCD" for row in weekly(item, *[7] * 5)],
        routings=[
            replace(step(item, 1), family=colour)
            for item, colour in zip("ABCD", ("red", "blue") * 2, strict=True)
        ],
        machines=M8,
    )
    changes = (Changeover("S", a, b, 7200) for a, b in (("red", "blue"), ("blue", "red")))
    return replace(plant, changeovers=tuple(changes))


def test_a_crew_gets_one_more_person_where_it_has_no_hour_to_spare():
    plant = small_plant(
        demand=[row for item in "AB" for row in weekly(item, *[7] * 5)],
        routings=[step(item, 7, segment=item) for item in "AB"],
        machines=apart(*"AB"),
    )
    assert erp.run(with_crew(plant)).verdict()["next"]["options"][1] == "crews.fitters.people=2"


@pytest.mark.parametrize(
    ("plant", "options"),
    [
        (PLANTS["plan, too short for a purchase"][0], "--model finite"),
        (PLANTS["open order, of the product"][0], "--model finite"),
        (PLANTS["crew, for the whole step"][0], "--model finite"),
        (PLANTS["wait, after the last step"][0], "--model finite"),
        (PLANTS["machine, one long lot"][0], "--model finite"),
        (colours(), "--set dispatch=least_setup"),
        (
            small_plant(demand=weekly("A", *[28] * 5), routings=[step("A", 1, 5)], machines=M8),
            "--set lot_rule=period",
        ),
        (
            small_plant(demand=weekly("A", *[70] * 5), routings=[step("A", 1)], machines=M8),
            "--set machines.M.hours_per_day=16",
        ),
        (
            small_plant(
                demand=weekly("A", *[7] * 5),
                items={"A": {"lead_time_days": 2}},
                routings=[step("A", 30)],
                machines=[Machine("M", "S", 24)],
            ),
            "--set machines.M.count=2",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_next_command_runs_as_printed_and_gets_more_out_on_time(plant, options, tmp_path):
    file = tmp_path / "my run.db"
    with erp.run(plant, db=file) as run:
        before = run.summary.service.unit_fill_rate
    command = ppc("show", file).out.partition("Next:")[2].splitlines()[1]
    assert command.endswith(options)
    after = ppc(*shlex.split(command)[1:], "--db", tmp_path / "next.db", "--json").json
    assert after["service"]["unit_fill_rate"] > before


@pytest.mark.parametrize("name", ["purchase, of a component", "open order, of a component"])
def test_no_other_model_is_offered_where_material_cannot_come_in_time(name):
    assert erp.run(PLANTS[name][0]).verdict()["next"]["command"] == "plan"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("purchase, of a component", ("purchase", "B")),
        ("purchase, the longer of two at the third level", ("purchase", "D")),
        ("open order, of a component", ("open_order", "B")),
        ("component, subcontracted", ("component", "B")),
    ],
)
def test_the_finite_model_is_not_blamed_for_planning_late_what_cannot_be_on_time(name, cause):
    run = erp.run(PLANTS[name][0], model="finite", days=21)
    assert main_cause(run) == cause
    assert "finite" not in run.verdict()["next"]["options"]


def test_material_is_the_cause_even_if_the_run_ends_before_the_product_is_ordered():
    plant = PLANTS["open order, of a component"][0]
    assert main_cause(erp.run(plant, model="finite", days=8)) == ("open_order", "B")


@pytest.mark.parametrize(("people", "cause"), [(1, ("crew", "fitters")), (3, ("segment", "S"))])
def test_what_the_finite_model_plans_late_is_put_down_to_the_place_that_was_full(people, cause):
    """Three lots of 8 hours are due on day 1, for two machines."""
    plant = small_plant(
        demand=[dated(item, 1, 1) for item in "ABC"],
        routings=[step(item, 8) for item in "ABC"],
        machines=[Machine("M", "S", 8, count=2)],
    )
    assert main_cause(erp.run(with_crew(plant, people), model="finite", days=7)) == cause


def test_the_mrp_record_of_a_finite_plan_nets_customers_and_passes_through_phantoms():
    """Of 10 A, 4 are in stock. The 6 take 12 P, of which 2 are in stock, and the 10 take 30 C."""
    plant = small_plant(
        "A>P*2, P>C*3",
        [dated("A", 10, 17)],
        items={"A": {"on_hand": 4}, "P": {"phantom": True, "on_hand": 2}, "C": bought(7)},
        model="finite",
    )
    for stored in (erp.plan(plant), erp.run(plant, days=3)):
        product, part = stored.mrp_record("A"), stored.mrp_record("C")
        assert (product.gross_needs[:3], product.planned_receipts[:3]) == ([0, 0, 10], [0, 0, 6])
        assert product.projected_stock[:3] == [4, 4, 0]
        assert (part.gross_needs[:3], part.planned_releases[:3]) == ([0, 0, 30], [0, 30, 0])
        assert not any(part.projected_stock)


def test_an_overloaded_machine_is_the_cause_under_the_finite_model_too():
    run = erp.run(CASES / "order-book-in-warmup", model="finite", days=28)
    assert main_cause(run) == ("machine", "m1")
    assert run.verdict()["next"]["options"] == ["--set", "machines.m1.hours_per_day=16"]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """2 of A are in stock, and B takes 10 days, so 3 more are made on day 11. RUSH goes first."""
    plant = small_plant(
        "A>B*1",
        [
            order("SO-1", "A", 3, 7, customer="Lee [bold]"),
            order("RUSH", "A", 2, 7, priority=1),
            order("FAR", "A", 1, 70),
        ],
        items={"A": {"on_hand": 2, "unit": "kg"}, "B": bought(10)},
        days=21,
    )
    file = tmp_path_factory.mktemp("book") / "run.db"
    erp.run(plant, db=file).close()
    return file


def test_a_customer_order_is_followed_down_to_the_purchase_that_held_it_up(book):
    with erp.open_run(book) as run:
        late, rush = (run.trace(customer_order=name) for name in ("SO-1", "RUSH"))
    assert late == ppc("trace", book, "--customer-order", "SO-1", "--json").json
    [line], items = late["lines"], {o["order_id"]: o["item"] for o in late["orders"]}
    assert (late["held_up_by"], line["days_late"]) == ('the purchase of "B"', 4)
    assert [items[order_id] for order_id in line["waited_for"]] == ["A", "B"]
    assert sum(part["quantity"] for part in line["parts"]) == 3
    assert (rush["late"], rush["orders"]) == (False, [])
    assert [part["source"] for part in rush["lines"][0]["parts"]] == ["opening_stock"]

    text = ppc("trace", book, "--customer-order", "SO-1").out
    assert text.startswith(
        'Customer order "SO-1" of Lee [bold] is 4 days late, held up by the purchase of "B".'
    )
    assert "3 kg x item A, due day 7 (2024-01-07): shipped day 11 (2024-01-11)" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("SO1",), 'Did you mean "SO-1"?'),
        (("FAR",), "is not due within the 21 simulated days"),
        (("SO-1", "--order", 1), "say what to trace"),
    ],
)
def test_a_customer_order_that_cannot_be_traced_is_refused_with_the_cure(book, arguments, message):
    outcome = ppc("trace", book, "--customer-order", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_late_lines_are_listed_and_filtered(book):
    assert [x["customer_order"] for x in ppc("show", book, "--late", "--json").json["lines"]] == [
        "SO-1"
    ]
    assert f"ppc trace {book} --customer-order SO-1" in ppc("show", book, "--late").out
    rows = ppc("show", book, "deliveries", "--late", "--json").json["rows"]
    assert [row["customer_order"] for row in rows] == ["SO-1"]
    assert ppc("show", book, "--late", "--week", 2, "--json").json["lines"] == []


def test_a_database_is_never_replaced_by_a_run_of_its_own_plant(book):
    before = book.read_bytes()
    assert ppc("run", book, "--db", book, "--force").code == 2
    assert book.read_bytes() == before


def through_a_subcontractor(due_day):
    """C is bought in 3 days, B is away for 20, and A takes a minute: done on day 24."""
    items = {"B": {"lead_time_days": 20}, "C": bought(3)}
    demand = [order("SO", "A", 1, due_day)]
    return small_plant("A>B*1, B>C*1", demand, items=items, routings=[step("A", 1 / 60)])


@pytest.mark.parametrize("model", ["static", "finite"])
@pytest.mark.parametrize(("due_day", "cause"), [(10, ("component", "B")), (22, ("purchase", "C"))])
def test_a_purchase_is_to_blame_only_if_stock_of_it_would_have_helped(model, due_day, cause):
    assert main_cause(erp.run(through_a_subcontractor(due_day), model=model, days=28)) == cause


def test_a_subcontractor_is_the_cause_while_the_work_is_still_away():
    run = erp.run(through_a_subcontractor(10), model="finite", days=14)
    assert main_cause(run) == ("component", "B")


def test_a_trace_explains_punctual_orders_below_a_late_line(tmp_path):
    erp.run(through_a_subcontractor(10), model="finite", days=28, db=tmp_path / "run.db").close()
    assert "planned for after" in ppc("trace", tmp_path / "run.db", "--customer-order", "SO").out


def test_no_longer_lead_time_is_offered_for_a_wait_under_the_finite_model():
    plant = small_plant(demand=[dated("A", 1, 2)], routings=[waiting(step("A", 1), 72)])
    verdict = erp.run(plant, model="finite", days=7).verdict()
    assert verdict["next"]["reason"].startswith('Shorten the wait of "A"')
    assert "lead time" not in str(verdict)


def test_a_straggler_does_not_make_a_full_machine_look_idle():
    """24 hours due on day 1 end on day 3. A single unit of 9 hours is a day late on day 27."""
    plant = small_plant(
        demand=[dated("A", 24, 1), dated("B", 1, 27)],
        routings=[step("A", 1), step("B", 9)],
        machines=M8,
    )
    verdict = erp.run(plant, days=28).verdict()
    assert verdict["late_lines"] == 2
    assert "From 2024-01-01 to 2024-01-03 it was busy for 100%" in verdict["statements"][2]
    assert verdict["next"]["options"] == ["--set", "machines.M.hours_per_day=16"]
