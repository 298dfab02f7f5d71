"""The work list for the crews: a sheet for each year, with names, open findings and remarks."""

import polars as pl

from schemas.problems import GridlifeError
from tasks.ingest.inspections.field_sheet import field_actions, field_headings
from tasks.pages.section import Version
from tasks.pages.stories.stations import REMARKS
from tasks.pages.words import formatted, is_german, say, speaking
from tasks.pages.work import worded, work_lines

_MOST_FINDINGS = 15
_MOST_REMARKS, _REMARK_CHARACTERS = 3, 300
_TEXT, _WHOLE = "@", "#,##0"
# The narrowest and the widest that a column is, in characters. Longer text is wrapped.
_WIDTHS = (9, 48)
_STATION = ["utility", "station_id"]


def field_sheets(version: Version) -> tuple[dict[str, tuple[int, str]], dict[str, pl.DataFrame]]:
    """Each heading with its width and format, and the rows of each year.

    A column without any value has no width. It stays, so that the sheet can be read as work done.
    """
    with speaking(version.language):
        lines = work_lines(version)
        if lines.is_empty():
            raise GridlifeError(f"Version {version.number} has no planned work.")
        names, own = version.component_names(), field_headings(version.language)
        for of_stations in (_findings(version), _remarks(version)):
            lines = lines.join(of_stations, on=_STATION, how="left")
        lines = lines.with_columns(pl.col("action").replace_strict(field_actions(version.language)))
        lines = lines.with_columns(component=worded(lines["component"], lambda x: names.get(x, x)))
        places = ("utility", "network", "branch_id", "segments", "asset_group", "asset_id")
        columns = {
            "station_id": (own["station_id"], _TEXT),
            "name": (say("Name"), _TEXT),
            **{name: (own[name], _TEXT) for name in (*places, "action", "component")},
            "unit": (own["unit"], _WHOLE),
            "rating_kva": (own["rating_kva"], "0"),
            "findings": (say("Open findings"), _TEXT),
            "remarks": (say("Inspectors' remarks"), _TEXT),
            "why": (say("Reason"), _TEXT),
            "cost_eur": (say("Planned cost (€)"), _WHOLE),
            "crew_hours": (say("Hours"), "#,##0.0"),
            "done_on": (own["done_on"], "dd.mm.yyyy" if is_german() else "yyyy-mm-dd"),
        }
    lines = lines.sort("year", "utility", "station_id", "owner", "id", "what", nulls_last=True)
    layout = {heading: (_width(lines[x], heading), form) for x, (heading, form) in columns.items()}
    years = lines.partition_by("year", as_dict=True)
    return layout, {str(year): rows.select(*columns) for (year,), rows in years.items()}


def _findings(version: Version) -> pl.DataFrame:
    """Each station's open findings as lines of text, the most urgent first."""
    rows = version.frame("FROM open_findings ORDER BY grade DESC, point, unit")
    point = worded(rows["point"], version.point_names().__getitem__)
    unit = pl.when(pl.col("unit") > 1).then(pl.format(" ({})", "unit")).otherwise(pl.lit(""))
    line = pl.format("{} {}: {}{}", pl.lit(say("Grade")), "grade", point, unit)
    more = pl.when(pl.len() > _MOST_FINDINGS).then(pl.format("\n+ {}", pl.len() - _MOST_FINDINGS))
    text = pl.col("line").head(_MOST_FINDINGS).str.join("\n") + more.fill_null("")
    return rows.with_columns(line=line).group_by(_STATION).agg(findings=text)


def _remarks(version: Version) -> pl.DataFrame:
    """Each station's latest remarks as lines of text. One that recurs has its latest date."""
    rows = version.frame(
        f"SELECT utility, station_id, remark, max(inspected_on) AS day FROM ({REMARKS}) "
        "GROUP BY ALL ORDER BY day DESC"
    )
    remark = pl.col("remark")
    cut = pl.when(remark.str.len_chars() > _REMARK_CHARACTERS).then(pl.lit("…")).fill_null("")
    day = worded(rows["day"], formatted)
    line = pl.format("{}: {}{}", day, remark.str.head(_REMARK_CHARACTERS), cut)
    text = pl.col("line").head(_MOST_REMARKS).str.join("\n")
    return rows.with_columns(line=line).group_by(_STATION).agg(remarks=text)


def _width(values: pl.Series, heading: str) -> int:
    """The heading has room for its filter's button."""
    if values.dtype != pl.String and (values.count() or values.name == "done_on"):
        return max(len(heading) + 3, 12)
    if not (lengths := values.drop_nulls().cast(pl.String).str.len_chars().to_list()):
        return 0
    return min(max(len(heading) + 3, max(lengths) + 1, _WIDTHS[0]), _WIDTHS[1])
