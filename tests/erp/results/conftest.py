import pytest

import erp
from db.plant import Machine
from tests.clusters import one_job
from tests.plants import dated, small_plant, step


def saw_plant():
    """10 of A are due on day 15, from 10 of B (day 14), from 20 of C (5 in stock, 15 bought).

    Order 1 buys C. Order 2 is released at hour 312. Its setup of 2 hours and run of 10 take the
    saw's 8 hours on day 14 and 4 on day 15, so it ends at hour 340, 4 late. Order 3, released at
    336, then takes the bench's last 4 hours of that day and 1 of the next: it ends 1 late.
    """
    return small_plant(
        "A>B*1, B>C*2",
        [dated("A", 10, 15)],
        items={"A": {"holding_cost": 7, "setup_cost": 30}, "C": {"on_hand": 5}},
        routings=[step("A", 0.5, segment="fitting"), step("B", 1, 2, segment="sawing")],
        machines=[Machine("bench", "fitting", 8), Machine("saw", "sawing", 8)],
        days=28,
    )


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("results")


@pytest.fixture(scope="session")
def saw(folder):
    erp.run(saw_plant(), db=folder / "saw.db").close()
    return folder / "saw.db"


@pytest.fixture(scope="session")
def saw_plan(folder):
    erp.plan(saw_plant(), db=folder / "plan.db").close()
    return folder / "plan.db"


@pytest.fixture(scope="session")
def unfinished(folder):
    """The same plant, stopped after week 2."""

    def interrupt(progress):
        if progress.week == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        erp.run(saw_plant(), db=folder / "cut.db", progress=interrupt)
    return folder / "cut.db"


@pytest.fixture(scope="session")
def overloaded(folder):
    """The reference plant, whose assembly falls behind at this correction factor."""
    erp.run(db=folder / "overloaded.db", days=42, correction_factor=1).close()
    return folder / "overloaded.db"


@pytest.fixture(scope="session")
def study(folder):
    with one_job():
        erp.study(saw_plant(), vary={"correction_factor": [0.5, 1]}, db=folder / "study.db").close()
    return folder / "study.db"
