"""The chapters of a station's story."""

from collections.abc import Callable, Iterator

from tasks.pages.section import Columns, Version, literal
from tasks.pages.stories.chapter import STATION, Chapter, source_cell
from tasks.pages.words import say, term

_KEY = "utility AS owner, station_id AS id"
# The loads behind a station: those at a node that is linked to it, or at a linked branch's end.
STATION_LOADS = """
    SELECT DISTINCT utility, station_id, network, load_id FROM network_loads JOIN (
        SELECT network, node_id, utility, station_id FROM network_nodes
        UNION ALL SELECT network, to_node, utility, station_id FROM network_branches
    ) USING (network, node_id) WHERE station_id IS NOT NULL
"""
# The explorer's search reads this chapter too.
REMARKS_CHAPTER = "remarks"
# Each visit's remark on one line, without control characters.
REMARKS = r"""
    SELECT utility, station_id, inspected_on,
        regexp_replace(remark, '[\s\p{Cc}]+', ' ', 'g') AS remark
    FROM inspections WHERE remark IS NOT NULL
"""


def station_chapters(version: Version) -> Iterator[Chapter]:
    names = version.component_names()
    components = {name: label for name, label in names.items() if name != STATION}
    points = version.point_names()
    for row in version.rows("SELECT point FROM checklist_points WHERE NOT is_ageing"):
        points[row["point"]] = say("{name} (not part of its grade)", name=points[row["point"]])
    words = {"component": _named(names), "point": _named(points)}
    yield _open_findings(words["point"])
    yield _remarks()
    yield _register()
    yield _equipment(words["component"])
    yield _loading()
    yield _visits(components)
    yield _defects(words["point"])
    yield _work_done(words)
    yield _forecast(components)


def _named(names: dict[str, str]) -> Callable[[str], str]:
    return lambda name: names.get(name, name)


def _for_each(components: dict[str, str], value: str) -> str:
    """SQL that turns rows by component into columns, c0, c1 and so on."""
    cells = (
        f", max({value}) FILTER (component = {literal(name)}) AS c{number}"
        for number, name in enumerate(components)
    )
    return "".join(cells)


def _headings(components: dict[str, str], form: str) -> Columns:
    return {f"c{number}": (label, form) for number, label in enumerate(components.values())}


def _open_findings(point: Callable[[str], str]) -> Chapter:
    return Chapter(
        "findings",
        say("Open findings"),
        (STATION,),
        f"SELECT {_KEY}, point, nullif(unit, 1) AS unit, grade, found_on, {source_cell()} "
        "FROM open_findings",
        {
            "point": say("Point"),
            "unit": (say("Unit"), "d"),
            "grade": (say("Grade"), "d"),
            "found_on": say("Found on"),
            "source": say("Source"),
        },
        ("-grade", "point", "unit"),
        {"point": point},
        if_empty=say("None is known."),
        note=say("Grade 2 is repaired at the next maintenance, 3 within a year, and 4 at once."),
    )


def _remarks() -> Chapter:
    return Chapter(
        REMARKS_CHAPTER,
        say("Inspectors' remarks"),
        (STATION,),
        f"SELECT {_KEY}, * FROM ({REMARKS})",
        {"inspected_on": say("Inspected"), "remark": say("Remark")},
        ("-inspected_on",),
    )


def _register() -> Chapter:
    return Chapter(
        "register",
        say("The station"),
        (STATION,),
        f"SELECT {_KEY}, *, {source_cell()} FROM fleet_stations",
        {
            "status": say("Status"),
            "year_built": (say("Built"), "d"),
            "retired_on": say("Retired on"),
            "station_type": say("Type"),
            "manufacturer": say("Manufacturer"),
            "switchgear_insulation": say("Insulation"),
            "transformer_type": say("Transformer"),
            "installed_kva": ("kVA", ",.0f"),
            "customers": (say("Customers"), ","),
            "strategy": say("Strategy"),
            "source": say("Source"),
        },
        words={"status": term, "strategy": term},
        is_facts=True,
    )


def _equipment(component: Callable[[str], str]) -> Chapter:
    """Only where the pieces differ from their station in anything."""
    query = f"""
        SELECT {_KEY}, component, nullif(unit, 1) AS unit, year_built, manufacturer, rating_kva
        FROM assets WHERE asset_kind = 'component'
        WINDOW station AS (PARTITION BY parent_key)
        QUALIFY count(manufacturer) OVER station + count(rating_kva) OVER station > 0
            OR min(year_built) OVER station < max(year_built) OVER station
    """
    columns: Columns = {
        "component": say("Component"),
        "unit": (say("Unit"), "d"),
        "year_built": (say("Built"), "d"),
        "manufacturer": say("Manufacturer"),
        "rating_kva": (say("Rating (kVA)"), ",.0f"),
    }
    order, words = ("component", "unit"), {"component": component}
    return Chapter("equipment", say("Equipment"), (STATION,), query, columns, order, words)


def _loading() -> Chapter:
    columns: Columns = {
        "peak_share": (say("Peak over rating"), ".0%"),
        "read_in": (say("Last read in"), "d"),
        "growth_per_year": (say("Growth a year"), ".1%"),
        "overload_year": (say("Overloaded from"), "d"),
    }
    query = f"SELECT {_KEY}, {', '.join(columns)} FROM station_loading"
    return Chapter("loading", say("Transformer loading"), (STATION,), query, columns, ("read_in",))


def _visits(components: dict[str, str]) -> Chapter:
    visit = "utility, station_id, inspected_on"
    query = f"""
        SELECT {_KEY}, * FROM inspections LEFT JOIN inspection_kinds USING ({visit})
        LEFT JOIN (
            SELECT {visit} {_for_each(components, "grade")} FROM component_grades GROUP BY ALL
        ) USING ({visit})
        LEFT JOIN (
            SELECT {visit}, min(source) AS source FROM (
                SELECT {visit}, {source_cell()} FROM (
                    SELECT {visit}, file, sheet, min(row_number) AS row_number
                    FROM point_grades GROUP BY ALL
                )
            ) GROUP BY ALL
        ) USING ({visit})
    """
    columns: Columns = {
        "inspected_on": say("Inspected"),
        "kind": say("Visit"),
        "condition_index": (say("Index"), ".2f"),
        **_headings(components, "d"),
        "peak_share": (say("Peak load"), ".0%"),
        "source": say("Source"),
    }
    return Chapter(
        "visits",
        say("Grades over time"),
        (STATION,),
        query,
        columns,
        ("inspected_on",),
        {"kind": term},
        if_empty=say("It was never inspected, so its forecast goes by its age."),
        note=say("Each component has its worst grade. The index runs from 0 (no defect) to 1."),
    )


def _defects(point: Callable[[str], str]) -> Chapter:
    return Chapter(
        "defects",
        say("The cells behind the grades"),
        (STATION,),
        f"SELECT {_KEY}, inspected_on, point, nullif(unit, 1) AS unit, grade, raw_value, "
        f"{source_cell()} FROM point_grades WHERE grade > 1",
        {
            "inspected_on": say("Inspected"),
            "point": say("Point"),
            "unit": (say("Unit"), "d"),
            "grade": (say("Grade"), "d"),
            "raw_value": say("The cell says"),
            "source": say("Source"),
        },
        ("-inspected_on", "-grade", "point", "unit"),
        {"point": point},
        note=say("The other points had grade 1, or none. The table point_grades has them all."),
    )


def _work_done(words: dict[str, Callable[[str], str]]) -> Chapter:
    return Chapter(
        "done",
        say("Work done"),
        (STATION,),
        f"SELECT {_KEY}, done_on, action, coalesce(component, 'station') AS component, point, "
        f"cost_eur, {source_cell()} FROM work_done",
        {
            "done_on": say("Done on"),
            "action": say("Work"),
            "component": say("On"),
            "point": say("Point"),
            "cost_eur": (say("Cost (€)"), ",.0f"),
            "source": say("Source"),
        },
        ("done_on", "source"),
        words | {"action": term},
        if_empty=say("None is recorded."),
    )


def _forecast(components: dict[str, str]) -> Chapter:
    query = f"""
        SELECT {_KEY}, * FROM (
            SELECT utility, station_id, year,
                sum(weight * expected_index) / sum(weight) AS condition_index
                {_for_each(components, "p_grade_4")}
            FROM condition_forecasts JOIN components USING (component) GROUP BY ALL
        ) LEFT JOIN (
            SELECT utility, station_id, year, rate_per_year FROM station_failure_rates
            WHERE component = 'station'
        ) USING (utility, station_id, year)
    """
    columns: Columns = {
        "year": (say("Year"), "d"),
        "condition_index": (say("Index"), ".2f"),
        "rate_per_year": (say("Failures a year"), ".4f"),
        **_headings(components, ".0%"),
    }
    note = say(
        "With maintenance as so far, and without the plan's work. Each component has its "
        "probability of grade 4."
    )
    return Chapter("forecast", say("Forecast"), (STATION,), query, columns, ("year",), note=note)
