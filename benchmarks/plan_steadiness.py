"""How much of the synthetic demo's first year changes with the horizon, or with more inspections.

The added inspections repeat their stations' last grades on 20 December 2025, so find nothing new.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from flows.cli.scaffold import write_demo
from flows.engine.drive import publish_version
from flows.engine.queries import built_in_queries
from flows.engine.run import Request
from warehouse.query import open_version
from warehouse.store import Store

FIRST_YEAR = """
    SELECT concat_ws(' ', utility, station_id, component, branch_id, asset_id) AS asset,
        concat_ws(' ', action, asset, segments) AS line, action, asset_kind, cost_eur
    FROM work_list WHERE year = 2026
"""


def queried(folder: Path, query: str) -> pl.DataFrame:
    store = Store(folder)
    with open_version(store, store.at(None), built_in_queries()) as session:
        return pl.DataFrame(session.rows(query))


def first_year(folder: Path, settings: str, years: int) -> pl.DataFrame:
    planning = f"\n[planning]\nyears = {years}\nsensitivities = false\n"
    (folder / "gridlife.toml").write_text(settings + planning, encoding="utf-8")
    publish_version(folder, lambda message: None, Request())
    return queried(folder, FIRST_YEAR)


def inspect_again(folder: Path) -> int:
    """Add 1 % more inspections, of stations whose last one is all that is known of them since."""
    count = queried(folder, "SELECT count(*) FROM inspections").item() // 100
    unchanged = queried(
        folder,
        "SELECT station_id, strftime(last_inspected_on, '%d.%m.%Y') FROM fleet_stations WHERE "
        "utility = 'synthetic_nord' AND in_service AND year_built < year(last_inspected_on) AND "
        "coalesce(last_work_on < last_inspected_on, true) AND last_inspected_on < '2025-12-01'",
    )
    exports, last_visits, rows = folder / "inspections/synthetic_nord", set(unchanged.rows()), []
    for year in range(2022, 2026):
        *head, text = (exports / f"synthetic_{year}.csv").read_text("cp1252").split("\n", 3)
        cells = (line.split(";") for line in text.splitlines())
        rows += [
            ";".join([x[0], "20.12.2025", *x[2:]]) for x in cells if tuple(x[:2]) in last_visits
        ]
    added = rows[:: len(rows) // count][:count]
    (exports / "synthetic_more.csv").write_text("\n".join([*head, *added]), "cp1252")
    return len(added)


def main(folder: Path) -> None:
    settings = (folder / "gridlife.toml").read_text(encoding="utf-8")
    short, long, usual = (first_year(folder, settings, years) for years in (5, 20, 10))
    for kinds in (["station", "cable", "group"], ["station"]):
        is_counted = (pl.col("action") == "renew") & pl.col("asset_kind").is_in(kinds)
        few, many = (set(each.filter(is_counted)["asset"]) for each in (short, long))
        print(
            f"Horizons of 5 and 20 years share {len(few & many)} of {len(few)} and {len(many)} "
            f"assets renewed in the first year, of {', '.join(kinds)} (target 90 %)"
        )
    added, later = inspect_again(folder), first_year(folder, settings, 10)
    went, came = (
        one.join(other, on="line", how="anti")["cost_eur"].sum() / one["cost_eur"].sum()
        for one, other in ((usual, later), (later, usual))
    )
    print(
        f"With {added} more inspections, {went:.1%} of the first year's spending goes and "
        f"{came:.1%} comes (target 3 %)"
    )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        write_demo(Path(scratch))
        main(Path(scratch))
