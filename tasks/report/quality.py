"""How far the input can be trusted."""

from schemas.problems import counted
from tasks.report.section import Headline, Listing, Section, Version

_LISTED = 25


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
