"""ppc's tables have a registry of their own, apart from those of a program that imports ppc."""

from sqlalchemy.orm import registry
from sqlmodel import SQLModel


class PpcTable(SQLModel, registry=registry()):
    """The base of all ppc's tables. Declare one as `class Name(PpcTable, table=True)`."""
