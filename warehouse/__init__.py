"""The Parquet store, its versions and the DuckDB catalog. Private to gridlife."""

__all__: list[str] = []
