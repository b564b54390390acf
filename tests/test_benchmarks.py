import erp
from benchmarks.floor import SimpyShop, our_floor, recorded_days
from benchmarks.timing import Result, refreshed

PAGE = "Text\n\n| `a` | old | 1 |\n| `a` | older | 2 |\n| `ab` | other | 3 |\n\nMore\n"


def test_new_figures_replace_their_own_rows_and_nothing_else():
    page = refreshed(PAGE, "a", [Result("new", "4")])
    assert page == "Text\n\n| `a` | new | 4 |\n| `ab` | other | 3 |\n\nMore\n"


def test_a_new_benchmark_is_added_and_a_skipped_one_keeps_its_figures():
    assert "| 3 |\n| `c` | new | 4 |\n\nMore" in refreshed(PAGE, "c", [Result("new", "4")])
    assert refreshed(PAGE, "a", []) == PAGE


def test_both_sides_of_the_floors_benchmark_finish_the_same_orders_at_the_same_times():
    plant = erp.load_plant("reference", {"days": 21})
    days = recorded_days(plant)
    finished = our_floor(plant, days)
    assert len(finished) > 100
    assert finished == SimpyShop(plant, days).finished
