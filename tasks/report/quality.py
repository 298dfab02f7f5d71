"""How far the input can be trusted."""

from schemas.problems import counted
from tasks.report.section import Headline, Listing, Row, Section, Version

_LISTED = 25
_UNFOLDED_FILES = 8
_COUNTS = {
    "row_count": "Rows",
    "loaded_count": "Loaded",
    "merged_count": "Merged",
    "filtered_count": "Filtered",
    "rejected_count": "Rejected",
}
_FILES = "FROM input_files ORDER BY rejected_count DESC, file, mapping"


def quality_section(version: Version) -> Section:
    kinds = version.rows("FROM issues_by_file")
    rejected, warnings = (
        sum(row["issue_count"] for row in kinds if row["severity"] == severity)
        for severity in ("error", "warning")
    )
    blocks: list[str | Listing] = [
        f"{counted(rejected, 'input row')} could not be used and "
        f"{'is' if rejected == 1 else 'are'} in none of these results. "
        f"{counted(warnings, 'warning')} {'concerns' if warnings == 1 else 'concern'} data that "
        "was kept, or models that had too little of it."
        if rejected or warnings
        else "No input row was rejected, and nothing gave a warning."
    ]
    if files := version.rows(_FILES):
        blocks.append(_accounts(files))
    if kinds:
        shown = f" (the first {_LISTED} of {len(kinds):,})" if len(kinds) > _LISTED else ""
        columns: dict[str, str | tuple[str, str]] = {
            "severity": "Severity",
            "file": "File",
            "issue_count": ("Count", ","),
            "first_row": ("First row", "d"),
            "example": "What is wrong there",
        }
        caption = f"Issues by file and kind{shown}. The table data_issues has every one."
        blocks.append(Listing(caption, columns, kinds[:_LISTED]))
    meaning = f"input {'row was' if rejected == 1 else 'rows were'} rejected"
    headline = Headline(f"{rejected:,}", meaning, "alert" if rejected else "plain")
    return Section("Data quality", blocks, [headline])


def _accounts(files: list[Row]) -> Listing:
    total = {name: sum(row[name] for row in files) for name in _COUNTS}
    caption = (
        "What became of each row. Merged rows repeat or correct earlier ones; filtered rows are "
        "totals, or were not asked for."
    )
    columns: dict[str, str | tuple[str, str]] = {"file": "File"}
    columns |= {name: (heading, ",") for name, heading in _COUNTS.items()}
    return Listing(caption, columns, [{"file": "All files", **total}, *files], _UNFOLDED_FILES)
