"""One layer as its mapping reads it: the wanted rows, and each column as text or numbers."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl
import shapely

from schemas.problems import counted, quoted, suggestion
from schemas.settings.column_names import heading_and_pattern, heading_of, part_name
from schemas.settings.gis import GisMapping, Layer
from schemas.settings.mapping import fold
from schemas.units import key_that_fits, other_unit_in
from tasks.importing.account import ASSUMED, LEFT_OUT, WARNINGS, Account
from tasks.importing.gis.dataset import Dataset, Shapes, StoredLayer, codes_of, only
from tasks.importing.gis.years import years_in
from tasks.importing.names import plain_names
from tasks.ingest.reading.parts import is_unmatched, mismatch, with_parts
from tasks.ingest.reading.tables import without_words
from tasks.ingest.reading.values import decimal_mark, numbers, truth


class MappedLayer:
    """`rows` are those that `keep` and `drop` leave. `shapes` are theirs, as stored."""

    def __init__(
        self, stored: StoredLayer, spec: Layer, mapping: GisMapping, account: Account
    ) -> None:
        self.stored, self._mapping, self._account = stored, mapping, account
        self._fields = {fold(name): name for name in stored.columns()}
        # For each part of a column that is read, the name that the mapping gives it.
        self._parts: dict[str, str] = {}
        roles: dict[str, list[str]] = spec.model_dump()["columns"]
        energy = (self._field([name]) for name in roles.pop("energy_kwh", []))
        self._energy = [name for name in energy if name]
        self._columns = {role: x for role, names in roles.items() if (x := self._field(names))}
        for role, name in self._columns.items():
            if unit := other_unit_in(heading := heading_of(name), role):
                right = key_that_fits(heading, role, roles)
                advice = f"Map it as {right}." if right else "Convert it in your GIS."
                message = f"is in {unit} by its name, but is mapped as {role}. {advice}"
                raise stored.error("wrong_unit", message, column=heading)
        filters = {name: self._field([name]) for name in (*spec.keep, *spec.drop)}
        wanted = set(filter(None, (*self._columns.values(), *self._energy, *filters.values())))
        # Customers are many, and one that names its station or node needs no place.
        is_placed = "switch_id" in roles or not {"station_id", "node_id"} & self._columns.keys()
        self.rows, self.shapes, crs = stored.read(
            sorted(set(map(heading_of, wanted))),
            with_shapes=is_placed or "to_node" in roles,
            encoding=mapping.encoding,
        )
        self.rows = without_words(with_parts(self.rows, wanted), mapping.unknown)
        self._crs = mapping.crs or crs
        self.rows = self.rows.with_columns(
            pl.when(pl.col(codes).is_not_null()).then(self.rows[x]).alias(x)
            for x in wanted
            if (codes := codes_of(heading_of(x))) in self.rows
        )
        self._check_parts(spec)
        for name, field in filters.items():
            if field:
                is_listed = self._among(field, spec.keep.get(name) or spec.drop[name])
                self._filter(is_listed if name in spec.keep else ~is_listed, field)

    def __len__(self) -> int:
        return self.rows.height

    def has(self, role: str) -> bool:
        return role in self._columns

    def text(self, role: str, noun: str = "id") -> pl.Series:
        """A column as identifiers, null where blank or not mapped."""
        if not self.has(role):
            return pl.repeat(None, len(self), dtype=pl.String, eager=True)
        return as_text(self.rows[self._columns[role]], noun)

    def names(self, role: str, noun: str) -> pl.Series:
        """The identifiers. A row without one is named after its layer and its place in it."""
        names = self.text(role, noun)
        if names.has_nulls():
            what = f"rows of {self.stored.name} without an identifier are named by their number"
            self._account.note(ASSUMED, f"{what}, which may change with the next export")
            prefix = plain_names(pl.Series([self.stored.name]), noun)[0]
            names = names.fill_null(f"{prefix} " + self.rows[":row"].cast(pl.String))
        return names

    def amounts(self, role: str) -> pl.Series:
        """A column as numbers of 0 or more. Raises for any other cell that is not blank."""
        if not self.has(role):
            return pl.repeat(None, len(self), dtype=pl.Float64, eager=True)
        values = self._numbers(self._columns[role])
        self._refuse(values < 0, self._columns[role], "is negative")
        return values

    def energy_kwh(self) -> pl.Series:
        """The sum of the mapped columns. A month may be negative, where a bill was corrected."""
        if not self._energy:
            return self.amounts("energy_kwh")
        return pl.DataFrame([self._numbers(x) for x in self._energy]).sum_horizontal().clip(0)

    def years(self, role: str) -> pl.Series:
        """The year in a number, a date or a text, and null for a placeholder."""
        if not self.has(role):
            return self.amounts(role).cast(pl.Int64)
        cells = self.rows[self._columns[role]]
        years = years_in(cells)
        what = f"these values of {self.stored.name}.{heading_of(cells.name)} count as no year"
        unread = cells.filter(years.is_null()).cast(pl.String).replace("", None).drop_nulls()
        self._account.note_each(ASSUMED, what, unread.unique().sort())
        return years

    def meanings(self, role: str, values: Mapping[str, Sequence[str]], other: str) -> pl.Series:
        """What each cell means. `other` says in the account what those count as that have none."""
        by_value = {fold(value): meaning for meaning, its in values.items() for value in its}
        cells = (
            self._as_listed(self._columns[role], by_value) if self.has(role) else self.text(role)
        )
        found = {cell: by_value.get(fold(cell)) for cell in cells.drop_nulls().unique().sort()}
        if unlisted := [quoted(cell) for cell, meaning in found.items() if meaning is None]:
            where = f"{self.stored.name}.{heading_of(self._columns[role])}"
            self._account.note(ASSUMED, f"these values of {where} count as {other}", *unlisted)
        return cells.replace_strict(found, default=None, return_dtype=pl.String)

    def flags(self, role: str, true_values: Sequence[str], other: str) -> pl.Series:
        """Whether each cell is one of the values or, without any, says yes. Null where blank."""
        cells = self.text(role)
        if true_values:
            is_true = self.meanings(role, {"true": true_values}, other).is_not_null()
            return pl.select(pl.when(cells.is_not_null()).then(is_true)).to_series()
        flags = cells.to_frame().select(truth(pl.first())).to_series()
        if self.has(role):
            fault = "is neither true nor false. List in the mapping the values that mean true"
            self._refuse(flags.is_null() & cells.is_not_null(), self._columns[role], fault)
        return flags

    def degrees(self, points: np.ndarray) -> np.ndarray:
        return self.stored.in_degrees(points, self._crs) if len(points) else points

    def places(self) -> Shapes:
        """The shapes in degrees: polygons as they are, all else as a point, or None."""
        if self.shapes is None:
            return np.full(len(self), None, object)
        shapes = only(self.shapes, ~shapely.is_empty(self.shapes))
        is_other = (shapely.get_dimensions(shapes) < 2) & (shapely.get_type_id(shapes) > 0)
        shapes[is_other] = shapely.centroid(shapes[is_other])
        return np.asarray(shapely.transform(shapes, self.degrees))

    def _field(self, names: list[str]) -> str | None:
        """The first of these columns that the layer has, whatever the case of its letters."""
        for name in names:
            heading, pattern = heading_and_pattern(name)
            if found := self._fields.get(fold(heading)):
                self._parts |= {part_name(found, pattern): name} if pattern else {}
                return part_name(found, pattern)
        if names := list(map(heading_of, names)):
            if not self._mapping.skip_missing:
                hint = (
                    suggestion(names[0], self._fields.values())
                    or f" It has: {', '.join(self._fields.values()) or 'none'}."
                )
                raise self.stored.error(
                    "missing_column", f"has no column {quoted(names[0])}.{hint}"
                )
            self._account.note(
                LEFT_OUT,
                "what the mapping names and the file lacks",
                f"{self.stored.name}.{names[0]}",
            )
        return None

    def _check_parts(self, spec: Layer) -> None:
        """Note the cells that a pattern does not match. Raises if it must match some, but fails."""
        identifiers = [self._columns.get(role) for role in ("station_id", "switch_id")]
        for field, name in self._parts.items():
            if (rows := self.rows.filter(is_unmatched(field))).height:
                cells, matched_count = rows[heading_of(field)], self.rows[field].count()
                said = mismatch(name, spec, cells, matched_count, is_key=field in identifiers)
                error = self.stored.error("unmatched_pattern", said.message, rows[":row"][0], field)
                if said.severity == "error":
                    raise error
                heading = WARNINGS if said.severity == "warning" else ASSUMED
                self._account.note(heading, str(error).removesuffix("."))

    def _among(self, field: str, values: Sequence[str]) -> pl.Series:
        wanted = set(map(fold, values))
        cells = self._as_listed(field, wanted).fill_null("")
        return cells.is_in([cell for cell in cells.unique() if fold(cell) in wanted])

    def _as_listed(self, field: str, listed: Collection[str]) -> pl.Series:
        """A column as text. A mapping may list a domain's descriptions, or else its codes."""
        cells = as_text(self.rows[field])
        if codes_of(field) not in self.rows:
            is_coded = self.rows[field].dtype.is_numeric() and cells.count()
            if is_coded and listed and all(x[:1].isalpha() for x in listed):
                message = "holds numbers, but the mapping lists only words. List the numbers."
                raise self.stored.error("bad_value", message, column=field)
            return cells
        described = {cell: fold(cell) for cell in cells.drop_nulls().unique()}
        codes = self.rows[codes_of(field)]
        is_by_code = codes.is_in([x for x in listed if x not in described.values()])
        is_by_code &= ~cells.is_in([cell for cell, x in described.items() if x in listed])
        return as_text(codes).zip_with(is_by_code.fill_null(False), cells)

    def _filter(self, is_kept: pl.Series, field: str) -> None:
        dropped = self.rows.filter(~is_kept)
        ids = next((x for role, x in self._columns.items() if role.endswith("_id")), ":row")
        heading, pattern = heading_and_pattern(field)
        whose = f"{heading}, by the pattern '{pattern}'," if pattern else heading
        for (value,), rows in dropped.group_by(field, maintain_order=True):
            what = (
                f"{counted(rows.height, 'row')} of {self.stored.name} whose {whose} is "
                f"{quoted(value or '')}"
            )
            self._account.note(LEFT_OUT, what, *as_text(rows[ids]).drop_nulls())
        self.rows = self.rows.filter(is_kept)
        self.shapes = None if self.shapes is None else self.shapes[is_kept.to_numpy()]

    def _numbers(self, field: str) -> pl.Series:
        cells = self.rows[field]
        if cells.dtype.is_numeric():
            values = cells.cast(pl.Float64).fill_nan(None)
            self._refuse(values.abs() > 1e12, field, "is no real figure")
            return values
        cells = cells.cast(pl.String).str.strip_chars().replace("", None)
        if codes_of(field) in self.rows:  # The code 20 may be described as "20 kV".
            codes = self.rows[codes_of(field)]
            is_code = cells.str.extract(r"^(\d+) ?[^\d.,]+$") == codes
            cells = codes.zip_with(is_code.fill_null(False), cells)
        is_of_number = self.rows[heading_of(field)].dtype.is_numeric()
        mark = "." if is_of_number else decimal_mark([cells], None)
        values = cells.to_frame().select(numbers(pl.first(), mark)).to_series()
        fault = "is no number, or leaves its decimal mark open"
        self._refuse(values.is_null() & cells.is_not_null(), field, fault)
        return values.alias(field)

    def _refuse(self, is_bad: pl.Series, field: str, fault: str) -> None:
        if (bad := self.rows.filter(is_bad)).height:
            message = f"{quoted(bad[field][0])} {fault} ({counted(bad.height, 'row')})."
            raise self.stored.error("bad_value", message, bad[":row"][0], field)


def find_layer(
    names: Sequence[str], dataset: Dataset, mapping: GisMapping, account: Account
) -> StoredLayer | None:
    """The first of these layers that the export has."""
    found = next(filter(None, map(dataset.find, names)), None)
    if not found and not mapping.skip_missing:
        raise dataset.lacks(names[0])
    if not found:
        account.note(LEFT_OUT, "what the mapping names and the file lacks", names[0])
    return found


def as_text(cells: pl.Series, noun: str = "id") -> pl.Series:
    return plain_names(
        cells.fill_nan(None).cast(pl.String) if cells.dtype.is_float() else cells.cast(pl.String),
        noun,
    )
