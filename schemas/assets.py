"""The assets of every kind, their owners, and the rates of those that are renewed as one unit."""

from datetime import date

from schemas import columns
from schemas.privacy import KEEP
from schemas.table import Table, column

# A curve of failures by age goes up to this age, and holds on from there.
OLDEST_AGE = 120
# With `utility`, the columns by which users know an asset that has no parent.
IDENTIFIERS = ("station_id", "network", "branch_id", "asset_group", "asset_id")


class OfAsset(Table):
    """The columns that name an asset in the tables of assets, risks and work."""

    asset_kind: str = column("The kind of asset, as in the table assets.", privacy=KEEP)
    utility: str = columns.utility(
        "The utility that owns the asset; null if none is known.", nullable=True
    )
    station_id: str = columns.station_id(
        "The utility's identifier of the station; null for other assets.", nullable=True
    )
    network: str = columns.network(
        "The network of a cable or line; null for other assets.", nullable=True
    )
    branch_id: str = columns.branch_id(
        "The branch that is the cable or line; null for other assets.", nullable=True
    )


class OfGroupMember(Table):
    """The columns that name a breaker, or an asset of a group."""

    asset_group: str = column(
        "The folder under assets/ or breakers/ that lists the asset; null for other assets.",
        privacy=columns.NAME,
        nullable=True,
    )
    asset_id: str = columns.asset_id(
        "The asset's identifier in its group or breaker fleet; null for other assets.",
        nullable=True,
    )


class _Keyed(Table):
    asset_key: str = columns.asset_key()


class Assets(OfGroupMember, OfAsset, _Keyed):
    """Every asset in service, with its owner."""

    _key = ("asset_key",)
    asset_kind: str = column(
        "The kind of asset: station, or a component of one; cable, or a segment of one; line, for "
        "an overhead line or a cable without segments; breaker; or group, for an asset of a group.",
        privacy=KEEP,
    )
    parent_key: str = columns.asset_key(
        "The asset_key of a component's station, or of a segment's cable; null for other assets.",
        nullable=True,
    )
    name: str = column("The station's name in the register.", nullable=True)
    component: str = columns.component(
        "Which of its station's components the asset is; null for other assets.", nullable=True
    )
    unit: int = column(
        "Which unit of its kind a component is: 1, or 2 for a second transformer.", nullable=True
    )
    position: int = column("A segment's place along its cable.", nullable=True)
    year_built: int = column(
        "The asset's build year; for a station its switchgear's, and for a cable the mean of its "
        "segments by length. Null if unknown.",
        nullable=True,
    )
    retired_on: date = column("Day of the asset's removal, if one is set.", nullable=True)
    manufacturer: str = column("The manufacturer of a station or component.", nullable=True)
    rating_kva: float = column("A transformer's rating.", "kVA", nullable=True, ge=0)


class AssetOwners(Table):
    """The utility that owns each network, group of assets and breaker fleet."""

    _key = ("folder", "folder_name")
    folder: str = column(
        "The workspace's folder that it lies in: networks, assets or breakers.",
        isin=["networks", "assets", "breakers"],
    )
    folder_name: str = column("The name of the network, group or fleet.", privacy=columns.NAME)
    utility: str = columns.utility("The owner; null if none is known.", nullable=True)
    owner_from: str = column(
        "How the owner is known: setting, if `utility` names it; or stations, for a network whose "
        "linked stations are all of one utility.",
        isin=["setting", "stations"],
        nullable=True,
    )


class UnitRates(Table):
    """The assets that fail and are renewed as one *unit*: rate = factor × its curve at its age.

    A unit with all of `failure_eur`, `renewal_eur` and `life_years` is in the plan.
    """

    _internal = True
    _key = ("asset_key",)
    asset_key: str = columns.asset_key()
    curve: str = column(
        "The unit's row of unit_curves. Without one, or an age, the factor is its rate.",
        nullable=True,
    )
    factor: float = column("The factor of its size, covariates and history.", ge=0)
    new_factor: float = column("The factor once it is renewed, if known.", ge=0, nullable=True)
    failure_eur: float = column("What one failure costs.", ge=0, nullable=True)
    consequence_from: str = column("Where that cost comes from.", nullable=True)
    renewal_eur: float = column("What its renewal costs.", ge=0, nullable=True)
    renewal_h: float = column("The crews' hours for its renewal.", ge=0, nullable=True)
    life_years: int = column("The unit's service life.", ge=1, nullable=True)


class UnitCurves(Table):
    """How the failure rates of units go with age."""

    _internal = True
    _key = ("curve",)
    curve: str = column("A name that no other step gives, such as the folder of the units.")
    by_age: list[float] = column("The curve in each year of age, from 0 to OLDEST_AGE.")
