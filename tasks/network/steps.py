"""The steps of this domain."""

from tasks.network.aged_assets import check_aged_assets
from tasks.network.cable_work import check_cable_renewals, renew_cables
from tasks.network.lives import check_life_sources
from tasks.network.read import read_networks

__all__ = [
    "check_aged_assets",
    "check_cable_renewals",
    "check_life_sources",
    "read_networks",
    "renew_cables",
]
