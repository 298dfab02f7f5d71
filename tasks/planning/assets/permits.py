"""What each asset may and must have done in each year."""

from collections import defaultdict
from typing import Any

import numpy as np
import polars as pl

from schemas.planning import ASSET_NAME, RENEW
from schemas.problems import InputError, Problem, Severity, quoted, suggestion
from tasks.planning.assets import station_kernel as bits
from tasks.planning.assets.cables import all_marks
from tasks.planning.assets.rules import FIX
from tasks.planning.solver.usage import MARK_BITS, renewal_in


class Permits:
    """`allowed` and `is_fixed` go by asset and year, and `fixed` is a cable's choice or 0."""

    def __init__(self, assets: pl.DataFrame, rules: pl.DataFrame, years: range) -> None:
        is_station = (assets["asset_kind"] == "station").to_numpy()
        anything = bits.LEAVE | bits.RENEW | bits.MAINTAIN * is_station
        self.allowed = np.repeat(anything[:, None], len(years), axis=1)
        self.allowed[assets["urgent_on"].is_not_null().to_numpy(), 0] -= bits.LEAVE
        self.is_fixed = np.zeros(self.allowed.shape, np.bool_)
        self.fixed = np.zeros(assets.height, np.int64)
        self._assets, self._years = assets, years
        self.problems: list[Problem] = []
        self._rows: dict[int, list[tuple[str, int]]] = defaultdict(list)
        known = assets.select(
            *ASSET_NAME, "segment_count", "positions", "urgent_on"
        ).with_row_index("asset")
        for rule in rules.join(
            known, on=ASSET_NAME, how="left", nulls_equal=True, maintain_order="left"
        ).iter_rows(named=True):
            self._apply(rule)
        if errors := [problem for problem in self.problems if problem.severity == "error"]:
            raise InputError(*errors)
        self._spare_stations_to_be_retired()

    def _spare_stations_to_be_retired(self) -> None:
        """They are not renewed, nor maintained once gone, unless a rule leaves no choice."""
        last_years = self._assets["retired_on"].dt.year()
        for asset in last_years.is_not_null().arg_true():
            is_there = np.array(self._years) <= last_years[asset]
            spared = self.allowed[asset] & (bits.LEAVE | bits.MAINTAIN * is_there)
            self.allowed[asset] = np.where(spared, spared, self.allowed[asset])

    def _apply(self, rule: dict[str, Any]) -> None:
        asset, year = rule["asset"], rule["year"]
        if asset is None:
            column = "station_id" if rule["station_id"] else "branch_id"
            known = self._assets[column].drop_nulls().head(20_000 * (len(self.problems) < 10))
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
        bit = bits.RENEW if rule["action"] == RENEW else bits.MAINTAIN
        allowed = self.allowed[asset].copy()
        allowed[when] &= bit if rule["rule"] == FIX else 7 - bit
        if not allowed.all():
            others = ", ".join(f"{file}, row {row}" for file, row in self._rows[asset])
            message = f"this contradicts what is said of the same asset in {others}."
            if rule["urgent_on"] and not allowed[0] and not self.is_fixed[asset, 0]:
                message = (
                    f"the grade 4 finding of {rule['urgent_on']} needs work in the first year."
                )
            return self._report(rule, "rule", message)
        if (allowed == bits.RENEW).sum() > 1:
            return self._report(rule, "rule", "an asset is renewed only once within the plan.")
        self.allowed[asset] = allowed
        self._rows[asset].append((rule["file"], rule["row_number"]))
        if rule["rule"] == FIX:
            self.is_fixed[asset, when] = True
            if rule["asset_kind"] == "cable":
                self._fix_segments(rule, year - self._years[0])
        return None

    def _fix_segments(self, rule: dict[str, Any], year: int) -> None:
        named, known = (
            [int(each) for each in (rule["segments"] or "").replace("+", " ").split()],
            rule["positions"],
        )
        if unknown := set(named) - set(known):
            message = (
                f"the cable has no segment at position {min(unknown)}, only at "
                f"{', '.join(map(str, known))}."
            )
            self._report(rule, "segments", message)
        marks = sum({1 << min(known.index(each), MARK_BITS - 1) for each in set(named) - unknown})
        self.fixed[rule["asset"]] |= (marks or all_marks(rule["segment_count"])) | renewal_in(year)

    def _report(
        self, rule: dict[str, Any], column: str, text: str, severity: Severity = "error"
    ) -> None:
        place = rule["file"], rule["row_number"], column, str(rule[column])
        self.problems.append(Problem("bad_rule", text, *place, severity, rule["sheet"]))
