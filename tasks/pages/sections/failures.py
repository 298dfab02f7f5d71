"""What the utility's own records say of its failure rates, in plain words."""

from schemas.failures import CONDITION, LEVEL, OWN_HISTORY, WIDEST_INTERVAL
from tasks.pages.section import Blocks, Columns, Listing, Row, Section, Version, span
from tasks.pages.words import say, term

_SUBJECTS, _SHOWN = 12, 6
_SCORES = """
    SELECT used.*, rivals.* EXCLUDE (subject) FROM failure_scores used JOIN (
        SELECT subject, min(deviance) FILTER (model = 'assumed') AS of_assumed,
            min(deviance) FILTER (model = 'flat') AS of_flat,
            min(deviance) FILTER (model = 'age') AS of_age
        FROM failure_scores GROUP BY ALL
    ) rivals USING (subject) WHERE is_chosen AND deviance IS NOT NULL
"""
# The model's own names for covariates. Any other is a column of the user's, and stays as it is.
_OWN_COVARIATES = (
    *("utility", "strategy", "station_type", "switchgear_insulation", "transformer_type"),
    *("manufacturer", "component_type", "cable_type", "feeder"),
)


def failures_section(version: Version) -> Section | None:
    """For each subject what was found, and then how the models fared in the backtest."""
    subjects = version.rows(
        f"FROM (FROM failure_subjects ORDER BY failure_count DESC, subject LIMIT {_SUBJECTS}) "
        "ORDER BY kind DESC, subject"
    )
    if not subjects:
        return None
    components = version.component_names()
    names: dict[str, str] = {
        x["subject"]: components.get(x["subject"]) or x["subject"]
        if x["kind"] == "station"
        else x["subject"]
        for x in subjects
    }
    effects = version.rows(
        "FROM failure_effects ORDER BY greatest(factor_low, 1 / factor_high) DESC, trait, "
        "trait_value"
    )
    blocks: Blocks = [
        " ".join(
            _story(names[x["subject"]], x, [y for y in effects if y["subject"] == x["subject"]])
        )
        for x in subjects
    ]
    scored = {row["subject"]: row for row in version.rows(_SCORES)}
    columns: Columns = {
        "name": say("What fails"),
        "deviance": (say("The rates used"), ",.0f"),
        "of_assumed": (say("Assumed rates"), ",.0f"),
        "of_flat": (say("One flat rate"), ",.0f"),
        "of_age": (say("Age alone"), ",.0f"),
        "caught_share": (say("Caught in the worst tenth"), ".0%"),
        "expected_count": (say("Expected"), ",.0f"),
        "failure_count": (say("Failed"), ",.0f"),
    }
    caption = say(
        "The deviance of each model on the last third of the years, when fitted to the earlier "
        "ones. Lower is better."
    )
    if rows := [scored[x] | {"name": name} for x, name in names.items() if x in scored]:
        blocks.append(Listing(caption, columns, rows))
    return Section(say("Failure rates from your records"), blocks)


def _model(name: str) -> str:
    return {
        "assumed": say("the assumed rates"),
        "flat": say("one flat rate"),
        "age": say("age alone"),
        "no_condition": say("age and covariates"),
        "traits": say("all that is known"),
        "history": say("all that is known, and earlier failures"),
    }[name]


def _story(name: str, subject: Row, effects: list[Row]) -> list[str]:
    """A subject's count of failures, its clear effects, and the verdict on its condition."""
    sentences = [
        say(
            "{name}: {failure_count:,.0f} failures from {first_year} to {last_year}. The rates go "
            "by {used}.",
            name=name,
            used=_model(subject["model"]),
            **subject,
        )
    ]
    first_of_covariate = {row["trait"]: row for row in reversed(effects)}
    clear = [x for x in effects if x is first_of_covariate[x["trait"]] and x["is_clear"]]
    clear = [row for row in clear if row["trait"] != CONDITION][:_SHOWN]
    sentences += map(_finding, clear)
    if effects and not clear:
        sentences.append(say("Neither age nor any covariate has a clear effect."))
    if condition := first_of_covariate.get(CONDITION):
        verdict = (
            say("Condition predicts failure.")
            if condition["factor_low"] > 1
            else say("These records do not show that condition predicts failure.")
        )
        factor = say(
            "One last seen with a defect fails {times} times as often as a sound one, where "
            "{assumed_factor:.1f} is assumed.",
            times=_times(condition),
            **condition,
        )
        is_telling = condition["factor_high"] < WIDEST_INTERVAL * condition["factor_low"]
        sentences += [verdict, factor] if is_telling else [verdict]
    return sentences


def _times(row: Row) -> str:
    return span(
        row["factor"], row["factor_low"], row["factor_high"], ".1f" if row["factor"] > 1 else ".2f"
    )


def _finding(row: Row) -> str:
    """One effect as a sentence."""
    trait, rest = row["trait"], row["compared_with"]
    words = row | {"times": _times(row)}
    if trait == LEVEL:
        return say("The learnt rates are {times} times the assumed ones.", **words)
    if trait == OWN_HISTORY:
        return say("After a failure, an asset fails {times} times as often as its like.", **words)
    if trait == "length":
        return say(
            "A kilometre of one of {trait_value} km fails {times} times as often as of one of "
            "{compared_with} km.",
            **words,
        )
    words["trait"] = term(trait) if trait in (*_OWN_COVARIATES, "age", "year_built") else trait
    words["compared_with"] = say("the others") if rest == "the others" else rest
    return say(
        "With {trait} {trait_value}, it fails {times} times as often as with {compared_with}.",
        **words,
    )
