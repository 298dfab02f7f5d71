"""How a run learns that it is no longer wanted. It asks wherever it can stop without harm."""

import math
import time
from collections.abc import Callable

from schemas.problems import GridlifeError

ASK_EVERY_S = 1.0


class RunCancelledError(GridlifeError):
    """Ends a run that the user has cancelled."""

    def __init__(self, message: str = "The run was cancelled. Nothing was published.") -> None:
        super().__init__(message)


class Cancellation:
    """Asks whether the run is cancelled, though not too often, as that may mean asking a server.

    By default a run is never cancelled.
    """

    def __init__(self, is_requested: Callable[[], bool] = lambda: False) -> None:
        self._is_requested, self._asked_at = is_requested, -math.inf

    def check(self) -> None:
        """Raise if the run is cancelled."""
        if self._is_requested():
            raise RunCancelledError
        self._asked_at = time.monotonic()

    def check_if_due(self) -> None:
        """For loops: check, unless that was done a moment ago."""
        if time.monotonic() - self._asked_at >= ASK_EVERY_S:
            self.check()

    def sleep(self, seconds: float) -> None:
        """Wait, but raise as soon as the run is cancelled."""
        until = time.monotonic() + seconds
        while (left_s := until - time.monotonic()) > 0:
            time.sleep(min(left_s, ASK_EVERY_S))
            self.check_if_due()
