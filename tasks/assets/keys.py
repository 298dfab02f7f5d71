"""The keys of assets. Each is made of names that do not change, joined by slashes.

    station/<utility>/<first identifier>[/<component>[/<unit>]]
    branch/<network>/<branch_id>[/<position>]
    group/<group>/<asset_id>        breaker/<fleet>/<asset_id>

So a key outlasts a renumbering, a renewal, a change of a network's owner, and a line's segments
becoming known. Programs should take it as it is, and not apart.
"""

import polars as pl


def key_of(start: str | pl.Expr, *names: str | pl.Expr) -> pl.Expr:
    """A word or a parent's key, followed by these columns. A slash in a name is escaped."""
    escaped = (
        (pl.col(name) if isinstance(name, str) else name)
        .cast(pl.String)
        .str.replace_many(["%", "/"], ["%25", "%2F"])
        for name in names
    )
    return pl.concat_str(
        pl.lit(start) if isinstance(start, str) else start, *escaped, separator="/"
    )


def branch_key(branch_id: str = "branch_id") -> pl.Expr:
    """The key of a line or cable, from its `network` and the column with its branch."""
    return key_of("branch", "network", branch_id)
