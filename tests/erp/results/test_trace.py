import pytest

import erp
from tests.commands import ppc
from tests.plants import dated, small_plant


def test_a_week_leads_down_to_every_order_and_to_opening_stock(saw):
    found = ppc("trace", saw, "--item", "A", "--week", 3, "--json").json
    assert [tuple(link.values()) for link in found["links"]] == [
        (1, 2, "C", 15, "order"),
        (2, 3, "B", 10, "order"),
        (None, 2, "C", 5, "opening_stock"),
    ]
    assert found["fills"] == [{"order_id": 3, "item": "A", "week": 3, "quantity": 10}]
    assert found["hours"] == {"fitting": 5, "sawing": 12}


def test_the_tree_explains_each_late_order(saw):
    assert ppc("trace", saw, "--item", "A", "--week", 3).out.splitlines()[1:7] == [
        '└─ order 3: 10 x item A, 5 h, due 15 (2024-01-15), 1 hour late, held up by machine "saw"',
        "   │ waiting for material 4 + setup and run 5 + pauses 16 - lead time 24 = 1 h",
        "   └─ order 2: 10 x item B, 12 h, due 14 (2024-01-14), 4 hours late, held up by machine "
        '"saw"',
        "      │ setup and run 12 + pauses 16 - lead time 24 = 4 h",
        "      ├─ order 1: 15 x item C, bought, due 13 (2024-01-13), on time",
        "      └─ 5 x item C from opening stock",
    ]


def test_an_order_leads_up_to_its_end_product(saw):
    found = ppc("trace", saw, "--order", 2, "--json").json
    assert found["reaches"] == [{"item": "A", "week": 3, "quantity": 10, "hours": 12}]
    assert "└─ 10 for week 3 of item A in the MPS" in ppc("trace", saw, "--order", 1).out


def test_an_order_names_the_components_that_it_waited_for(saw):
    found = ppc("trace", saw, "--order", 3, "--json").json
    assert [order["order_id"] for order in found["waited_for"]] == [2]
    lines = [" ".join(line.split()) for line in ppc("trace", saw, "--order", 3).out.splitlines()]
    assert {"+ waiting for material 4", "= finish - due 1", "2 B 0 0 0 12 16 24 4 saw"} < set(lines)


def test_a_shared_order_gives_each_week_the_hours_of_the_load_trace(overloaded):
    with erp.open_run(overloaded) as run:
        load = run.table("load_trace").dropna()
        order = int(load.groupby("order_id")["end_item"].nunique().idxmax())
        reaches = run.trace(order=order)["reaches"]
    stored = load[load["order_id"] == order].groupby(["end_item", "mps_week"])["hours"].sum()
    assert len(reaches) >= 5
    assert {(r["item"], r["week"]): r["hours"] for r in reaches} == pytest.approx(stored.to_dict())


def deep_run(bom, file):
    plant = small_plant(bom, [dated("A", 1, 1)], routings=[], days=7, lead_time_days=0)
    erp.run(plant, db=file).close()
    return file


def test_a_shared_component_is_expanded_once(tmp_path):
    """There are 2**30 paths."""
    lines = [f"{a}{n}>{b}{n + 1}*0.5" for n in range(30) for a in "LR" for b in "LR"]
    file = deep_run(", ".join(["A>L0*2", "A>R0*2", *lines]), tmp_path / "run.db")
    down = ppc("trace", file, "--item", "A", "--week", 1).out
    assert down.count("─ order") == 2 + 4 * 30 + 1
    assert down.count("see above") == 4 * 30 + 3 - 63
    assert ppc("trace", file, "--order", 25).out.count("for week 1 of item A") == 1


def test_a_long_chain_goes_on_in_further_trees_instead_of_to_the_right(tmp_path):
    file = deep_run(
        ", ".join(["A>P0*1", *(f"P{n}>P{n + 1}*1" for n in range(200))]), tmp_path / "r"
    )
    lines = ppc("trace", file, "--item", "A", "--week", 1).out.splitlines()
    assert sum("─ order" in line for line in lines) == 202
    assert max(line.index("─") for line in lines if "─" in line) < 40
    assert ppc("trace", file, "--item", "A", "--week", 1, "--depth", 3).out.count("─ order") == 3


def test_an_unfinished_run_is_traced_as_far_as_it_has_come(unfinished):
    out = ppc("trace", unfinished, "--order", 2).out
    assert "2 of 4 weeks are done" in out
    assert "still running at the end of day 14" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "either --order N, or --item X with --week N"),
        (("--item", "A"), "either --order N"),
        (("--order", 1, "--week", 3), "either --order N"),
        (("--order", 4), "there is no order 4: the run has orders 1 to 3"),
        (("--item", "a", "--week", 3), 'Did you mean "A"?'),
        (("--item", "B", "--week", 3), "is no end product"),
        (("--item", "A", "--week", 5), "the run has weeks 1 to 4"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_the_cause(saw, arguments, message):
    outcome = ppc("trace", saw, *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_plan_is_traced_through_its_proposals(saw_plan):
    traced = ppc("trace", saw_plan, "--item", "A", "--week", 3, "--json").json
    assert [(order["item"], order["quantity"]) for order in traced["orders"]] == [
        ("A", 10),
        ("B", 10),
        ("C", 15),
    ]
    assert "5 x C from stock" in ppc("trace", saw_plan, "--order", 2).out
