"""assets/<group>/mapping.toml: how a register of assets and their list of failures are read."""

from typing import Self

from pydantic import Field, model_validator

from schemas.settings.column_names import ColumnList
from schemas.settings.coverage import ObservedTime
from schemas.settings.mapping import Files, OwnNames
from schemas.settings.sections import UNKNOWN_WORDS, Section, Texts


class AssetColumns(OwnNames):
    asset_id: str = Field("asset_id", min_length=1, description="Column of the identifier.")
    commissioned_on: str = Field(
        "commissioned_on", description="Column of the day on which the asset was laid or built."
    )
    year_built: str = Field("year_built", description="Column of the year, in place of the day.")
    retired_on: str = Field("retired_on", description="Column of the day or year of its removal.")
    length_m: str = Field(
        "length_m",
        description="Column of the length in metres. Without one, assets count by the piece.",
    )
    length_km: str = Field("length_km", description="Column of the length in kilometres.")
    failure_eur: str = Field(
        "failure_eur", description="Column of what one failure of this asset costs."
    )


class AssetRegister(Files):
    traits: ColumnList = Field(
        [], max_length=30, description="Columns that the rate may depend on: words or numbers."
    )
    columns: AssetColumns = AssetColumns()


class FailureColumns(OwnNames):
    asset_id: str = Field("asset_id", min_length=1, description="Column of the asset that failed.")
    failed_on: str = Field("failed_on", min_length=1, description="Column of the day or year.")


class FailureList(Files):
    columns: FailureColumns = FailureColumns()


class GroupPrices(Section):
    renewal_eur: float | None = Field(None, gt=0, description="Cost of renewing one asset.")
    renewal_eur_per_km: float | None = Field(
        None, gt=0, description="Cost of renewing a kilometre."
    )
    failure_eur: float | None = Field(
        None, ge=0, description="Cost of one failure, where the register has none."
    )
    life_years: int | None = Field(None, ge=1, le=200, description="The life of a new asset.")
    renewal_h: float | None = Field(
        None, ge=0, description="Crew hours to renew one asset, or a kilometre; by default none."
    )

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.renewal_eur and self.renewal_eur_per_km:
            raise ValueError("give renewal_eur or renewal_eur_per_km, not both")
        return self


class GroupMapping(ObservedTime):
    utility: str | None = Field(None, description="The utility that owns the assets.")
    # A pydantic model has a method called register.
    assets: AssetRegister = Field(alias="register")
    failures: FailureList
    prices: GroupPrices = GroupPrices()
    unknown: Texts = Field([], description=UNKNOWN_WORDS)

    @model_validator(mode="after")
    def _sections_share_the_words_for_blank(self) -> Self:
        for section in (self.assets, self.failures):
            section.unknown = [*section.unknown, *self.unknown]
        return self
