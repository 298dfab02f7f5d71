"""What each asset may and must have done in each year."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.planning import RENEW
from schemas.problems import Problem, Severity, quoted, suggestion
from tasks.ingest.reading.typed import stop_on_errors
from tasks.planning.rules.read import FIX
from tasks.planning.solver.choices import (
    ANY_WORK,
    MAY_LEAVE,
    MAY_MAINTAIN,
    MAY_RENEW,
    all_segments,
    part_years,
    renewal_in,
    segment_mark,
    with_part,
)
from tasks.support.arrays import Numbers

# Looking for a similar name is slow, so only the first problems get one, from the first names.
_PROBLEMS_WITH_A_HINT, _NAMES_SEARCHED = 10, 20_000
_RULES_NAME = ["utility", "station_id", "network", "branch_id", "asset_group", "asset_id"]
_NOUNS = {"station_id": "station", "branch_id": "cable", "asset_id": "asset"}


class Permitted(NamedTuple):
    """What some assets may and must have done: see `Permits`."""

    allowed: Numbers
    parts_allowed: Numbers
    fixed: Numbers


class Permits:
    """The user's rules, the urgent findings and the retirements, as limits on each asset's choice.

    `allowed` has the MAY_ bits by asset and year, and `is_fixed` says where a rule fixes work.
    `parts_allowed` has a bit for each of its `parts` that may be renewed alone. `fixed` is the
    renewal that the rules fix for a cable's segments, a station's parts or a unit, or 0.
    """

    def __init__(self, assets: pl.DataFrame, rules: pl.DataFrame, years: range) -> None:
        is_maintainable = assets["is_maintainable"].fill_null(False).to_numpy()
        anything = np.where(is_maintainable, ANY_WORK, MAY_LEAVE | MAY_RENEW)
        self.allowed = np.repeat(anything[:, None], len(years), axis=1)
        self.allowed[assets["urgent_on"].is_not_null().to_numpy(), 0] -= MAY_LEAVE
        self.is_fixed = np.zeros(self.allowed.shape, np.bool_)
        self.fixed = np.zeros(assets.height, np.int64)
        part_counts = assets["parts"].list.len().fill_null(0).cast(pl.Int64).to_numpy()
        self.parts_allowed = np.repeat(2 ** part_counts[:, None] - 1, len(years), axis=1)
        self._assets, self._years = assets, years
        self.problems: list[Problem] = []
        self._rows: dict[int, list[tuple[str, int]]] = defaultdict(list)
        known = assets.select(*_RULES_NAME, "is_maintainable", "parts", "positions", "urgent_on")
        # A rule names only a station with its utility.
        utility = pl.when(pl.col("station_id").is_not_null()).then("utility")
        known = known.with_columns(utility).with_row_index("asset")
        for rule in rules.join(
            known, on=_RULES_NAME, how="left", nulls_equal=True, maintain_order="left"
        ).iter_rows(named=True):
            self._apply(rule)
        stop_on_errors(self.problems)
        self._spare_assets_to_be_retired()

    def of(self, assets: slice) -> Permitted:
        return Permitted(self.allowed[assets], self.parts_allowed[assets], self.fixed[assets])

    def _spare_assets_to_be_retired(self) -> None:
        """Forbid renewal, and maintenance from the year of retirement on.

        What a rule fixes stands, and so does the work on an urgent finding while it is there.
        """
        last_years, years = self._assets["retired_on"].dt.year(), np.array(self._years)
        for asset in last_years.is_not_null().arg_true():
            allowed, last_year = self.allowed[asset], last_years[asset]
            spared = allowed & np.where(years < last_year, MAY_LEAVE | MAY_MAINTAIN, MAY_LEAVE)
            needed = np.where(allowed & MAY_MAINTAIN, MAY_MAINTAIN, allowed)
            needed[(years > last_year) & ~self.is_fixed[asset]] = MAY_LEAVE
            self.allowed[asset] = np.where(spared, spared, needed)
            fixed_parts = np.flatnonzero(part_years(self.fixed[asset]) >= 0)
            self.parts_allowed[asset] &= (1 << fixed_parts).sum()

    def _apply(self, rule: dict[str, Any]) -> None:
        """Narrow what the rule's asset is allowed, or report why the rule cannot be kept."""
        asset, year = rule["asset"], rule["year"]
        if asset is None:
            column, noun = next(each for each in _NOUNS.items() if rule[each[0]])
            searched = _NAMES_SEARCHED if len(self.problems) < _PROBLEMS_WITH_A_HINT else 0
            known = self._assets[column].drop_nulls().head(searched)
            owner = rule["utility"] or rule["network"] or rule["asset_group"]
            message = (
                f"the plan has no {noun} {quoted(rule[column])} in {quoted(owner)}. It has the "
                "stations in service, the cables with segments, and the groups and breakers with "
                f"prices.{suggestion(rule[column], known)}"
            )
            return self._report(rule, column, message)
        if year is not None and year not in self._years:
            message = f"{year} is outside the plan's years, so this row has no effect."
            return self._report(rule, "year", message, "warning")
        when = slice(None) if year is None else year - self._years[0]
        if rule["component"]:
            return self._apply_to_part(rule, when)
        action = MAY_RENEW if rule["action"] == RENEW else MAY_MAINTAIN
        allowed = self.allowed[asset].copy()
        allowed[when] &= action if rule["rule"] == FIX else ANY_WORK - action
        if not allowed.all():
            message = self._contradiction(asset)
            if rule["urgent_on"] and not allowed[0] and not self.is_fixed[asset, 0]:
                message = (
                    f"the grade 4 finding of {rule['urgent_on']} needs work in the first year."
                )
            return self._report(rule, "rule", message)
        if (allowed == MAY_RENEW).sum() > 1:
            return self._report(rule, "rule", "an asset is renewed only once within the plan.")
        if rule["action"] == RENEW and self.parts_allowed[asset].any():
            # A fixed station leaves no part to renew, and a forbidden one none in those years.
            self.parts_allowed[asset, slice(None) if rule["rule"] == FIX else when] = 0
            if rule["station_id"] and not self._keeps(self.parts_allowed[asset], self.fixed[asset]):
                return self._report(rule, "rule", self._contradiction(asset))
        self.allowed[asset] = allowed
        self._rows[asset].append((rule["file"], rule["row_number"]))
        if rule["rule"] == FIX:
            self.is_fixed[asset, when] = True
            if rule["positions"]:
                self._fix_segments(rule, year - self._years[0])
            elif not rule["is_maintainable"]:
                self.fixed[asset] = renewal_in(when)
        return None

    def _apply_to_part(self, rule: dict[str, Any], when: int | slice) -> None:
        """Fix or forbid the renewal of one component alone: of the rule's unit, or of all."""
        asset, name, known = rule["asset"], rule["component"], rule["parts"] or []
        parts = [
            number
            for number, each in enumerate(known)
            if each["component"] == name and rule["unit"] in (None, each["unit"])
        ]
        if not parts:
            names = sorted({each["component"] for each in known})
            what = quoted(f"{name} {rule['unit']}" if rule["unit"] else name)
            message = (
                f"the station has no {what} that can be renewed alone. That takes a piece in the "
                "table assets, with a shipped price or one under [economics.renewal_eur]."
            )
            hint = "" if name in names else suggestion(name, names)
            return self._report(rule, "component", message + hint)
        fixed, bits = self.fixed[asset], sum(1 << part for part in parts)
        allowed, parts_allowed = self.allowed[asset].copy(), self.parts_allowed[asset].copy()
        if rule["rule"] == FIX:
            allowed &= ~MAY_RENEW
            parts_allowed[np.arange(len(self._years)) != when] &= ~bits
            for part in parts:
                fixed = with_part(fixed, part, when)
        else:
            parts_allowed[when] &= ~bits
        if not allowed.all() or not self._keeps(parts_allowed, fixed):
            return self._report(rule, "rule", self._contradiction(asset))
        self.allowed[asset], self.parts_allowed[asset], self.fixed[asset] = (
            allowed,
            parts_allowed,
            fixed,
        )
        self._rows[asset].append((rule["file"], rule["row_number"]))
        return None

    @staticmethod
    def _keeps(parts_allowed: Numbers, fixed: Numbers) -> bool:
        """Whether each part that is `fixed` is still allowed in its year."""
        years = enumerate(part_years(fixed))
        return all(parts_allowed[year] >> part & 1 for part, year in years if year >= 0)

    def _contradiction(self, asset: int) -> str:
        others = ", ".join(f"{file}, row {row}" for file, row in self._rows[asset])
        return f"this contradicts what is said of the same asset in {others}."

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
        self.fixed[rule["asset"]] |= (marks or all_segments(np.array(len(known)))) | renewal_in(
            year
        )

    def _report(
        self, rule: dict[str, Any], column: str, text: str, severity: Severity = "error"
    ) -> None:
        place = rule["file"], rule["row_number"], column, str(rule[column])
        self.problems.append(Problem("bad_rule", text, *place, severity, rule["sheet"]))
