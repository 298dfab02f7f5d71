"""Refuses every query that could do more than read, before any of it is bound or run.

DuckDB calls a statement a SELECT even if a COPY or DELETE stands somewhere inside it, and a folder
that it may read it may also write. So the whole parse tree is held against what is known to read.
"""

import json
import re
from functools import cache
from typing import Any

import duckdb

from schemas.problems import GridlifeError, quoted

# DuckDB would otherwise download an extension that a query asks for.
OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
_READING_NODES = {"SELECT_NODE", "SET_OPERATION_NODE", "RECURSIVE_CTE_NODE", "CTE_NODE"}
_READING_TABLE_FUNCTIONS = re.compile(
    r"(read|parquet|duckdb|pragma)_\w+|range|generate_series|unnest|repeat(_row)?|glob|summary"
    r"|json_(each|tree)|sniff_csv|pg_timezone_names|icu_calendar_names"
)
# These take a table's name as text, and make a query of it.
_OF_A_NAMED_TABLE = {"query_table", "histogram", "histogram_values"}
_ACTING_FUNCTIONS = {"nextval", "setval", "write_log", "json_serialize_plan"}
_WRITING_WORDS = {"copy", "insert", "update", "delete", "merge", "truncate"}
_EXPLAIN = re.compile(r"\s*explain\s+(analy[sz]e\s+|\([\w\s,]*\)\s*)?", re.IGNORECASE)


class WritingQueryError(GridlifeError):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f"Queries can only read, and this one {cause}. Keep your own tables in "
            "warehouse.duckdb, and write files with `gridlife export`."
        )


def require_reading(query: str) -> None:
    """Raise unless the text is one statement that only reads. Nothing of it is run."""
    with _parser().cursor() as parser:
        statements = parser.extract_statements(query)
        if len(statements) != 1:
            raise GridlifeError(f"Give one query; this text has {len(statements)}.")
        kind = statements[0].type
        # EXPLAIN ANALYZE runs its statement.
        if kind == duckdb.StatementType.EXPLAIN and (opening := _EXPLAIN.match(query)):
            try:
                require_reading(query[opening.end() :])
            except duckdb.ParserException:
                raise WritingQueryError("has an EXPLAIN whose end is unclear") from None
        elif kind == duckdb.StatementType.MULTI:
            _check_open_pivot(parser, statements[0].query)
        else:
            [(tree,)] = parser.execute("SELECT json_serialize_sql(?)", [query]).fetchall()
            try:
                is_select = not json.loads(tree, object_hook=_check_node)["error"]
            except RecursionError:
                raise GridlifeError("This query is nested too deeply.") from None
            if not is_select:
                raise WritingQueryError("is no SELECT")


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    """An empty database without access to files, in which no user's macro can hide a function."""
    return duckdb.connect(config=OFFLINE | {"enable_external_access": False, "threads": 1})


@cache
def _acting_table_functions() -> set[str]:
    """DuckDB's table functions that are not known only to read, so also any that it adds later."""
    with _parser().cursor() as parser:
        names = parser.execute(
            "SELECT function_name FROM duckdb_functions() WHERE function_type ^@ 'table'"
        ).fetchall()
    return {name for (name,) in names if not _READING_TABLE_FUNCTIONS.fullmatch(name)}


def _check_node(node: dict[str, Any]) -> dict[str, Any]:
    """Raise if one node of a parse tree could write."""
    kind = node.get("type")
    if "cte_map" in node and kind not in _READING_NODES:
        raise WritingQueryError(f"holds a {str(kind).partition('_')[0]} statement")
    if (name := str(node.get("function_name")).lower()) in _ACTING_FUNCTIONS:
        raise WritingQueryError(f"calls {name}")
    if kind == "TABLE_FUNCTION":
        _check_table_function(node["function"])
    return node


def _check_table_function(call: dict[str, Any]) -> None:
    """Raise unless the call only reads, or runs a constant query or names a table that does."""
    name = str(call.get("function_name")).lower()
    if _READING_TABLE_FUNCTIONS.fullmatch(name) or name not in _acting_table_functions():
        return
    first: dict[str, Any] = next((each["expression"] for each in call.get("arguments", [])), {})
    text = first.get("literal", {}).get("text")
    table = text or ".".join(first.get("column_names", []))
    if name == "query" and text:
        require_reading(text)
    elif name not in _OF_A_NAMED_TABLE or not re.fullmatch(r"[\w.]+", table):
        raise WritingQueryError(f"calls {name}, which may do more")


def _check_open_pivot(parser: duckdb.DuckDBPyConnection, query: str) -> None:
    """Raise if a PIVOT without an IN list could write.

    It is several statements to DuckDB, which gives no parse tree of those. Whatever writes needs
    its keyword or its function's name, so the text must have none of them, not even in a string or
    a comment.
    """
    try:
        # Only a query can stand in brackets.
        parser.extract_statements(f"FROM ({query.rstrip(' ;')}\n)")
    except duckdb.ParserException:
        raise WritingQueryError("is no SELECT") from None
    words = set(re.findall(r"[a-z_]+&?", query.lower()))
    # U& starts a name whose letters may be spelled as numbers.
    if found := words & {"u&", *_WRITING_WORDS, *_ACTING_FUNCTIONS, *_acting_table_functions()}:
        raise WritingQueryError(f"has {quoted(min(found))} in a PIVOT. Give the PIVOT an IN list")
