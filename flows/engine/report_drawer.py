"""Draws a run's report in a helper, which loads matplotlib while the steps run.

Charts keep Python busy. In the run's own process they would hold up the explorer and the catalog.
"""

import os
from collections.abc import Callable
from contextlib import suppress

from flows.engine.helper_process import Helper, HelperLostError


class ReportDrawer:
    """Without a helper, and after any fault of one, it draws in this process."""

    def __init__(self) -> None:
        self._helper: Helper | None = None

    def prepare(self, threads: int | None) -> None:
        """Start the helper, unless it is there or the run is to keep to one thread."""
        if not self._helper and (threads or os.cpu_count() or 1) > 1:
            with suppress(HelperLostError):
                self._helper = Helper("flows.engine.report", "tasks.pages.page")

    def draw(self, page: Callable[[], str]) -> str:
        if self._helper:
            with suppress(HelperLostError):
                return self._helper.do(page)
        return page()

    def close(self) -> None:
        if self._helper:
            self._helper.close()
