"""What a run's summary says of the groups of assets."""

from schemas.groups import AssetGroups
from schemas.problems import counted
from tasks.step import Rows


def count_groups(groups: Rows[AssetGroups] | None) -> list[str]:
    """Say how many assets and failures the groups have, and how many failures are left out."""
    if groups is None:
        return ["Assets: skipped, as assets/ has no groups."]
    sums = groups.select("^.*_count$").sum().collect().row(0, named=True)
    gone = sums["unknown_asset_count"] + sums["not_in_service_count"]
    return [
        f"Assets: {sums['asset_count']:,} in {counted(groups.collect().height, 'group')}, with "
        f"{counted(sums['counted_count'], 'failure')}, {gone:,} more of assets that are gone, and "
        f"{sums['not_observed_count']:,} left out."
    ]
