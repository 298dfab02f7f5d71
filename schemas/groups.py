"""Groups of assets that have a register and a list of failures, and their failure rates."""

from datetime import date

from schemas import columns
from schemas.privacy import BLANK, KEEP
from schemas.table import Table, column


class _OfGroup(Table):
    asset_group: str = column(
        "The group: the name of its folder under assets/.",
        privacy=columns.NAME,
        refers_to="asset_groups",
    )


class AssetGroups(_OfGroup):
    """Each group of assets, and what became of the rows of its list of failures."""

    _key = ("asset_group",)
    utility: str = columns.utility("The utility that owns the group, if named.", nullable=True)
    observed_from: date = column("The first day that the failures cover, if any.", nullable=True)
    observed_until: date = column("The last day that the failures cover, if any.", nullable=True)
    asset_count: int = column("Number of assets in the register.", ge=0)
    length_km: float = column(
        "Length of all assets; null if they count by the piece.", "km", nullable=True
    )
    counted_count: int = column("Number of observed failures in the life of a listed asset.", ge=0)
    not_observed_count: int = column("Number of failures outside the observed time.", ge=0)
    not_in_service_count: int = column(
        "Number of failures before their asset was built, or after it was retired.", ge=0
    )
    unknown_asset_count: int = column("Number of failures of assets that the register lacks.", ge=0)
    prices: str = column("The mapping's prices, as JSON.")


class GroupAssets(_OfGroup):
    """The register of each group."""

    _key = ("asset_group", "asset_id")
    asset_id: str = columns.asset_id("The register's identifier of the asset.")
    commissioned_on: date = column(
        "Day on which the asset was laid or built; 1 January if only the year is known.",
        nullable=True,
    )
    retired_on: date = column("Day of the asset's removal.", nullable=True)
    length_km: float = column(
        "The asset's length; null if it counts by the piece.", "km", nullable=True, gt=0
    )
    failure_eur: float = column("What one failure of the asset costs.", "€", nullable=True, ge=0)
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()


class GroupFailures(_OfGroup):
    """The failures of each group, counted or not."""

    _key = ("asset_group", "record")
    record: int = column("The failure's place in the list, from 1, in the order of its files.")
    asset_id: str = columns.asset_id("Identifier of the asset that failed.")
    failed_on: date = column("Day of the failure; 1 July if only the year is known.")
    status: str = column(
        "counted for its asset; unknown_asset or not_in_service, which count towards the level "
        "alone; or not_observed.",
        isin=["counted", "not_observed", "unknown_asset", "not_in_service"],
    )
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()


class GroupTraits(_OfGroup):
    """The covariates of each asset as the model takes them: a number, or else a word."""

    _key = ("asset_group", "trait", "asset_id")
    trait: str = column("The covariate's column in the register.", privacy=KEEP)
    asset_id: str = columns.asset_id(
        "The register's identifier of the asset.", refers_to="group_assets"
    )
    number: float = column(
        "The asset's value, if the covariate is one of numbers.", nullable=True, privacy=BLANK
    )
    word: str = column(
        "The asset's value, if the covariate is one of words.", nullable=True, privacy=columns.NAME
    )


class GroupFailureForecasts(_OfGroup):
    """Each asset's failure rate in the forecast years, if it is not renewed."""

    _key = ("asset_group", "asset_id", "year")
    asset_id: str = columns.asset_id(
        "The register's identifier of the asset.", refers_to="group_assets"
    )
    year: int = column("The year that the rate is forecast for.")
    rate_per_year: float = column("Expected failures of the whole asset.", "1/year", ge=0)
    rate_low: float = column("Lower end of the rate's 95 % interval.", "1/year", ge=0)
    rate_high: float = column("Upper end of the rate's 95 % interval.", "1/year", ge=0)
    risk_eur_per_year: float = column(
        "The rate times the cost of one failure; null without that cost.",
        "€/year",
        nullable=True,
        ge=0,
    )


class GroupRenewals(Table):
    """The renewals of groups' assets and of breakers among the work done."""

    _internal = True
    _key = ("file", "sheet", "row_number")
    asset_group: str = column("The group or breaker fleet.")
    asset_id: str = columns.asset_id()
    done_on: date = column("Day of the work.")
    file: str = columns.file()
    sheet: str = columns.sheet(nullable=True)
    row_number: int = columns.row_number()
