"""The steps of this domain."""

from tasks.ingest.accounting import account_for_rows
from tasks.ingest.audit import audit_inspections
from tasks.ingest.checklist import read_checklist
from tasks.ingest.merge import merge_inspections
from tasks.ingest.read import read_inspections
from tasks.ingest.sources import list_unread_files

__all__ = [
    "account_for_rows",
    "audit_inspections",
    "list_unread_files",
    "merge_inspections",
    "read_checklist",
    "read_inspections",
]
