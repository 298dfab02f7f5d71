"""What will be assumed about a utility's stations, and where its records contradict each other."""

import polars as pl

from schemas.fleet import ASSUMED_AGE, LEFT_OUT, NOT_BUILT, RETIRED, STATION_KEY
from schemas.inspections import INSPECTION_KEY
from schemas.problems import Problem, Severity, counted, quoted
from schemas.runs import DataIssues
from tasks.assets.stations import UNSEEN_CYCLES

# A station that the rounds have passed by for this many cycles may be gone, or have a new number.
_PASSED_BY_CYCLES = 1.5
_LAST = pl.col("last_inspected_on")


def assumptions(fleet: pl.DataFrame) -> list[pl.DataFrame]:
    """The stations in service that were never inspected, and those of them without a build year."""
    return [
        _about(
            fleet.filter(_LAST.is_null()),
            "never_inspected",
            "has never been inspected. It is forecast and planned from its age.",
        ),
        _about(
            # One that was inspected has a warning at each inspection already.
            fleet.filter(pl.col("year_built").is_null(), _LAST.is_null()),
            "assumed_age",
            f"has no build year. Its age is assumed to be {ASSUMED_AGE}, so the plan does not "
            "know when it is due for renewal.",
        ),
    ]


def retirements(stations: pl.DataFrame) -> list[pl.DataFrame]:
    """The stations that are out of service, were inspected even so, or are to be retired."""
    gone = stations.filter(~pl.col("in_service"))
    why_not = {
        RETIRED: "is retired",
        LEFT_OUT: "has no row that `keep` wants",
        NOT_BUILT: "is not built yet",
    }
    return [
        _about(
            gone,
            "not_in_service",
            "{}, so it is in the history and the models, but not in the plan.",
            pl.col("status").replace_strict(why_not, return_dtype=pl.String),
            severity="info",
        ),
        _about(
            gone.filter(pl.col("retired_on") < _LAST),
            "inspected_after_retirement",
            "was inspected on {}, after it was retired on {}. It is not planned. If it still "
            "stands, correct the register.",
            _LAST,
            "retired_on",
        ),
        _about(
            stations.filter("in_service").drop_nulls("retired_on"),
            "retires_later",
            "is to be retired on {}, so the plan does not renew it, and its risk ends then.",
            "retired_on",
            severity="info",
        ),
    ]


def _about(
    rows: pl.DataFrame, code: str, text: str, *values: pl.Expr | str, severity: Severity = "warning"
) -> pl.DataFrame:
    """An issue for each row. `text` goes on from the station's name, with a {} for each value."""
    return rows.select(
        "file",
        "sheet",
        "row_number",
        severity=pl.lit(severity),
        code=pl.lit(code),
        value="station_id",
        message=pl.format(f'the station "{{}}" {text}', "station_id", *values),
    )


def unseen_stations(
    fleet: pl.DataFrame, visits: pl.LazyFrame, cycle_years: int
) -> list[pl.DataFrame]:
    """Stations long unseen, and those without a register row that the rounds no longer reach.

    If just one station of the same build year was first seen afterwards, it may be the same one.
    """
    days = _PASSED_BY_CYCLES * cycle_years * 365
    is_passed_by = ~pl.col("is_registered") & ((_LAST.max() - _LAST).dt.total_days() > days)
    unseen = fleet.filter(pl.col("is_long_unseen") | is_passed_by)
    first_seen = visits.group_by(STATION_KEY).agg(first_on=pl.col("inspected_on").min())
    newcomers = (
        fleet.join(first_seen.collect(), on=STATION_KEY)
        .select("year_built", "first_on", newcomer="station_id")
        .drop_nulls()
        .sort("first_on", "newcomer")
        # If the next to be first seen is also the last of its build year, it is the only one.
        .with_columns(pl.when(pl.col("year_built").is_last_distinct()).then("newcomer"))
    )
    unseen = unseen.sort(_LAST).join_asof(
        newcomers,
        left_on="last_inspected_on",
        right_on="first_on",
        by="year_built",
        strategy="forward",
        allow_exact_matches=False,
        check_sortedness=False,
    )
    advice = (
        "It is planned. If it is gone, retire it in a register; if it has a new number, give that "
        "a former_id.{}"
    )
    hint = pl.format(' "{}" has the same build year, and was first seen after.', "newcomer")

    def listed(rows: pl.DataFrame, code: str, why: str, severity: Severity) -> pl.DataFrame:
        text = f"was last inspected on {{}}, {why}. {advice}"
        return _about(rows, code, text, _LAST, hint.fill_null(""), severity=severity)

    long_ago = f"{UNSEEN_CYCLES} or more inspection cycles of {cycle_years} years ago"
    passed = "and later rounds have passed it by"
    passed_by = unseen.filter(~pl.col("is_long_unseen"))
    unexplained = passed_by.filter(pl.col("newcomer").is_null())
    in_all = [
        Problem(
            "no_longer_inspected",
            f"Later rounds have passed by {counted(unexplained.height, 'station')} of "
            f"{quoted(utility)} that no register has. They are planned, but may be gone.",
            value=utility,
            severity="warning",
        )
        for utility in unexplained["utility"].head(1)
    ]
    return [
        listed(unseen.filter("is_long_unseen"), "long_unseen", long_ago, "warning"),
        listed(passed_by.drop_nulls("newcomer"), "maybe_renumbered", passed, "warning"),
        listed(unexplained, "no_longer_inspected", passed, "info"),
        DataIssues.of(in_all),
    ]


def doubtful_build_years(
    fleet: pl.DataFrame, register: pl.LazyFrame, visits: pl.LazyFrame, this_year: int
) -> list[pl.DataFrame]:
    """Where the register's year is yet to come, or is not that of the last inspection."""
    registered = pl.col("registered")
    # A component's own year is not compared with its station's.
    has_own_years = pl.col("component_years").list.drop_nulls().list.len() > 0
    rows = (
        fleet.lazy()
        .join(
            register.select(*STATION_KEY, registered="year_built", has_own_years=has_own_years),
            on=STATION_KEY,
        )
        .join(
            visits.select(*INSPECTION_KEY, "is_predecessor", seen="year_built"),
            left_on=[*STATION_KEY, "last_inspected_on"],
            right_on=INSPECTION_KEY,
        )
        .collect()
    )
    is_renewed_since = pl.col("year_built") > registered
    return [
        _about(
            rows.filter(registered > this_year),
            "future_year",
            "has the build year {}, which is yet to come. It is planned as the station that was "
            "inspected. To plan a rebuild, fix it in planning/.",
            registered,
        ),
        _about(
            rows.filter(
                ~pl.col("has_own_years"),
                ~pl.col("is_predecessor"),
                registered != pl.col("seen"),
                ~is_renewed_since | pl.col("last_work_on").is_null(),
            ),
            "years_differ",
            "was built in {} by the register, and in {} by its last inspection. The later counts.",
            registered,
            "seen",
        ),
    ]


def without_equipment(fleet: pl.DataFrame, years: pl.LazyFrame) -> pl.DataFrame:
    """The stations that a utility's list of equipment lacks."""
    listed = years.filter("is_listed").select(STATION_KEY).collect()
    return _about(
        fleet.join(listed, on=STATION_KEY, how="anti") if listed.height else fleet.clear(),
        "no_equipment",
        "is in no list of equipment. It is taken to have one of each component, unless its "
        "inspections or its installed power say otherwise.",
    )


def findings_closed_by_the_register(
    fleet: pl.DataFrame, years: pl.LazyFrame, findings: pl.LazyFrame
) -> pl.DataFrame:
    """A wrong year in the register must not close an urgent finding without a word."""
    closed = (
        findings.filter(pl.col("grade") > 2, pl.col("repaired_on").is_null())
        .join(years, on=[*STATION_KEY, "component"])
        .filter(pl.col("inspected_on") == pl.col("replaced_on"))
        .group_by(*STATION_KEY, last_inspected_on="inspected_on")
        .agg(pl.col("grade").max(), rebuilt_in=pl.col("year_built").max())
        .collect()
    )
    return _about(
        fleet.join(closed, on=[*STATION_KEY, "last_inspected_on"]),
        "rebuilt",
        "has equipment of {} by the register, so the grade {} found on {} counts as gone with "
        "the old.",
        "rebuilt_in",
        "grade",
        _LAST,
    )


def work_before_building(work: pl.LazyFrame, years: pl.LazyFrame) -> pl.DataFrame:
    """Work that is older than the component that it names, or than all of its station."""
    named = pl.col("component").fill_null(pl.col("component_right"))
    rows = (
        work.join(years, on=STATION_KEY)
        .filter(named == pl.col("component_right"))
        .group_by("file", "sheet", "row_number", "station_id", "done_on")
        .agg(pl.col("stated_year").min())
        .filter(pl.col("done_on").dt.year() < pl.col("stated_year"))
        .collect()
    )
    text = (
        "has work of {}, before its build year {}. That counts for what stood there before, and "
        "not for today's condition. Correct the date if it is a slip."
    )
    return _about(rows, "work_before_build_year", text, "done_on", "stated_year")
