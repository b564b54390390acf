"""ppc beside a program that uses SQLModel itself."""

from sqlalchemy import create_engine, inspect
from sqlmodel import Field, SQLModel

import erp
from tests.plants import small_plant


def test_a_users_tables_and_ppcs_do_not_meet():
    with erp.run(small_plant(), days=7) as run:

        class Job(SQLModel, table=True):
            __tablename__ = "items"
            number: int = Field(primary_key=True)

        engine = create_engine("sqlite://")
        SQLModel.metadata.create_all(engine)
        assert inspect(engine).get_table_names() == ["items"]
        assert "lead_time_days" in run.table("items")
