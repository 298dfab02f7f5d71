"""The steps of this domain."""

from tasks.fleet.audit import audit_fleet
from tasks.fleet.condition import settle_condition
from tasks.fleet.identity import identify_stations
from tasks.fleet.read_register import read_master_data
from tasks.fleet.read_work import read_work_done
from tasks.fleet.register import merge_register
from tasks.fleet.stations import list_fleet
from tasks.fleet.work import merge_work_done

__all__ = [
    "audit_fleet",
    "identify_stations",
    "list_fleet",
    "merge_register",
    "merge_work_done",
    "read_master_data",
    "read_work_done",
    "settle_condition",
]
