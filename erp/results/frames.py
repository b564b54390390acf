"""A table as a pandas DataFrame."""

import pandas as pd

from erp.results.catalog import Table


def data_frame(table: Table) -> pd.DataFrame:
    """Identifiers stay text, and whole numbers with gaps stay whole."""
    cells = zip(*table.rows, strict=True) if table.rows else [()] * len(table.columns)
    return pd.DataFrame(
        {
            column: pd.Series(values, dtype=_dtype(kind, None in values))
            for (column, kind), values in zip(table.columns.items(), cells, strict=True)
        }
    )


def _dtype(kind: str, has_gaps: bool) -> str | None:
    if has_gaps:
        return {"INTEGER": "Int64", "BOOLEAN": "boolean", "FLOAT": "float64"}.get(kind)
    return {"INTEGER": "int64", "BOOLEAN": "bool", "FLOAT": "float64"}.get(kind)
