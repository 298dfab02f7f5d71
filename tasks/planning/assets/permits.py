"""What each asset may and must have done in each year."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from schemas.planning import ASSET_NAME, RENEW
from schemas.problems import Problem, Severity, quoted, suggestion
from tasks.planning.assets.rules import FIX
from tasks.planning.solver.choices import (
    ANY_WORK,
    MAY_LEAVE,
    MAY_MAINTAIN,
    MAY_RENEW,
    all_segments,
    renewal_in,
    segment_mark,
)
from tasks.reading.typed import stop_on_errors

# Looking for a similar name is slow, so only the first problems get one, from the first names.
_PROBLEMS_WITH_A_HINT, _NAMES_SEARCHED = 10, 20_000


class Permits:
    """The user's rules, the urgent findings and the retirements, as limits on each asset's choice.

    `allowed` has the MAY_ bits by asset and year, and `is_fixed` says where a rule fixes work.
    `fixed` is the choice that the rules fix for a cable, or 0.
    """

    def __init__(self, assets: pl.DataFrame, rules: pl.DataFrame, years: range) -> None:
        is_station = (assets["asset_kind"] == "station").to_numpy()
        anything = np.where(is_station, ANY_WORK, MAY_LEAVE | MAY_RENEW)
        self.allowed = np.repeat(anything[:, None], len(years), axis=1)
        self.allowed[assets["urgent_on"].is_not_null().to_numpy(), 0] -= MAY_LEAVE
        self.is_fixed = np.zeros(self.allowed.shape, np.bool_)
        self.fixed = np.zeros(assets.height, np.int64)
        self._assets, self._years = assets, years
        self.problems: list[Problem] = []
        self._rows: dict[int, list[tuple[str, int]]] = defaultdict(list)
        known = assets.select(*ASSET_NAME, "segment_count", "positions", "urgent_on")
        # A rule names a cable without its owner.
        known = known.with_columns(pl.when(pl.lit(is_station)).then("utility")).with_row_index(
            "asset"
        )
        for rule in rules.join(
            known, on=ASSET_NAME, how="left", nulls_equal=True, maintain_order="left"
        ).iter_rows(named=True):
            self._apply(rule)
        stop_on_errors(self.problems)
        self._spare_stations_to_be_retired()

    def _spare_stations_to_be_retired(self) -> None:
        """Forbid renewal, and maintenance once they are gone, unless a rule leaves no choice."""
        last_years = self._assets["retired_on"].dt.year()
        for asset in last_years.is_not_null().arg_true():
            is_there = np.array(self._years) <= last_years[asset]
            spared = self.allowed[asset] & np.where(is_there, MAY_LEAVE | MAY_MAINTAIN, MAY_LEAVE)
            self.allowed[asset] = np.where(spared, spared, self.allowed[asset])

    def _apply(self, rule: dict[str, Any]) -> None:
        """Narrow what the rule's asset is allowed, or report why the rule cannot be kept."""
        asset, year = rule["asset"], rule["year"]
        if asset is None:
            column = "station_id" if rule["station_id"] else "branch_id"
            searched = _NAMES_SEARCHED if len(self.problems) < _PROBLEMS_WITH_A_HINT else 0
            known = self._assets[column].drop_nulls().head(searched)
            message = (
                f"the plan has no {rule['asset_kind']} {quoted(rule[column])} in "
                f"{quoted(rule['utility'] or rule['network'])}. It has the stations in "
                f"service, and the cables with segments.{suggestion(rule[column], known)}"
            )
            return self._report(rule, column, message)
        if year is not None and year not in self._years:
            message = f"{year} is outside the plan's years, so this row has no effect."
            return self._report(rule, "year", message, "warning")
        when = slice(None) if year is None else year - self._years[0]
        action = MAY_RENEW if rule["action"] == RENEW else MAY_MAINTAIN
        allowed = self.allowed[asset].copy()
        allowed[when] &= action if rule["rule"] == FIX else ANY_WORK - action
        if not allowed.all():
            others = ", ".join(f"{file}, row {row}" for file, row in self._rows[asset])
            message = f"this contradicts what is said of the same asset in {others}."
            if rule["urgent_on"] and not allowed[0] and not self.is_fixed[asset, 0]:
                message = (
                    f"the grade 4 finding of {rule['urgent_on']} needs work in the first year."
                )
            return self._report(rule, "rule", message)
        if (allowed == MAY_RENEW).sum() > 1:
            return self._report(rule, "rule", "an asset is renewed only once within the plan.")
        self.allowed[asset] = allowed
        self._rows[asset].append((rule["file"], rule["row_number"]))
        if rule["rule"] == FIX:
            self.is_fixed[asset, when] = True
            if rule["asset_kind"] == "cable":
                self._fix_segments(rule, year - self._years[0])
        return None

    def _fix_segments(self, rule: dict[str, Any], year: int) -> None:
        """Fix a cable's choice to the segments that the rule names, or to all of them."""
        named = [int(each) for each in (rule["segments"] or "").replace("+", " ").split()]
        known = rule["positions"]
        if unknown := set(named) - set(known):
            message = (
                f"the cable has no segment at position {min(unknown)}, only at "
                f"{', '.join(map(str, known))}."
            )
            self._report(rule, "segments", message)
        marks = sum({segment_mark(known.index(each)) for each in set(named) - unknown})
        self.fixed[rule["asset"]] |= (marks or all_segments(rule["segment_count"])) | renewal_in(
            year
        )

    def _report(
        self, rule: dict[str, Any], column: str, text: str, severity: Severity = "error"
    ) -> None:
        place = rule["file"], rule["row_number"], column, str(rule[column])
        self.problems.append(Problem("bad_rule", text, *place, severity, rule["sheet"]))
