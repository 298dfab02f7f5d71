"""How far the input can be trusted."""

import re

from tasks.pages.section import Blocks, Columns, Headline, Listing, Row, Section, Version, literal
from tasks.pages.words import formatted, german, is_german, say, term

_LISTED = 25
_UNFOLDED_FILES, _LISTED_FILES = 8, 500
_FILES = "FROM input_files ORDER BY rejected_count DESC, file, mapping"


def quality_section(version: Version) -> Section:
    """What became of each file's rows, and the data issues by file and kind."""
    kinds = version.rows("FROM issues_by_file")
    rejected, warnings = (
        sum(row["issue_count"] for row in kinds if row["severity"] == severity)
        for severity in ("error", "warning")
    )
    blocks: Blocks = [
        say(
            "{rejected:,} input {rejected:row|rows} could not be used and {rejected:is|are} in "
            "none of these results. {warnings:,} {warnings:warning concerns|warnings concern} "
            "data that was kept, or models that had too little of it.",
            rejected=rejected,
            warnings=warnings,
        )
        if rejected or warnings
        else say("No input row was rejected, and nothing gave a warning.")
    ]
    if files := version.rows(_FILES):
        blocks.append(_accounts(files))
    if kinds:
        columns: Columns = {
            "severity": say("Severity"),
            "file": say("File"),
            "issue_count": (say("Count"), ","),
            "first_row": (say("First row"), "d"),
            "example": say("What is wrong there"),
        }
        caption = say(
            "Issues by file and kind: {shown} of {count:,}. The table data_issues has every one.",
            shown=len(kinds[:_LISTED]),
            count=len(kinds),
        )
        rows = [
            row | {"severity": term(row["severity"]), "example": _example(version, row)}
            for row in kinds[:_LISTED]
        ]
        blocks.append(Listing(caption, columns, rows))
    meaning = say("input {count:row was|rows were} rejected", count=rejected)
    headline = Headline(formatted(rejected, ","), meaning, "alert" if rejected else "plain")
    return Section(say("Data quality"), blocks, [headline])


def _example(version: Version, kind: Row) -> str:
    """Messages are stored in English. In German, the code's meaning stands for them, followed by
    the column, the names and the settings that the first one is about."""
    if not is_german() or not (meaning := german()["issues"].get(kind["code"])):
        return str(kind["example"])
    file = "file IS NULL" if kind["file"] is None else f"file = {literal(kind['file'])}"
    [first] = version.rows(
        f"FROM data_issues WHERE {file} AND (code, severity) = ({literal(kind['code'])}, "
        f"{literal(kind['severity'])}) ORDER BY row_number, column_name, message LIMIT 1"
    )
    message = first["message"].partition(" Did you mean")[0]
    quoted = [first["column_name"], first["value"], *re.findall(r'"([^"]+)"(?!\s*\.$)', message)]
    named = [f"„{name}“" for name in dict.fromkeys(quoted) if name]
    named += (x for x in re.findall(r"\[[\w.]+\](?: \w+_\w+)?", message) if x not in meaning)
    return f"{meaning} ({', '.join(named)})" if named else meaning


def _accounts(files: list[Row]) -> Listing:
    """For each file and for all together, how many rows were loaded, merged or left out."""
    counts = {
        "row_count": say("Rows"),
        "loaded_count": say("Loaded"),
        "merged_count": say("Merged"),
        "filtered_count": say("Filtered"),
        "rejected_count": say("Rejected"),
    }
    total = {name: sum(row[name] for row in files) for name in counts}
    caption = say(
        "What became of each row. Merged rows repeat or correct earlier ones; filtered rows are "
        "totals, or were not asked for."
    )
    columns: Columns = {"file": say("File")}
    columns |= {name: (heading, ",") for name, heading in counts.items()}
    return Listing(
        caption,
        columns,
        [{"file": say("All files"), **total}, *files[:_LISTED_FILES]],
        _UNFOLDED_FILES,
    )
