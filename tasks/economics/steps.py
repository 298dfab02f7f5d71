"""The steps of this domain."""

from tasks.economics.findings import time_findings
from tasks.economics.strategies import check_repair_prices, compare_strategies
from tasks.economics.variants import compare_variants

__all__ = ["check_repair_prices", "compare_strategies", "compare_variants", "time_findings"]
