"""Repeats a request that found the server's database busy.

SQLite has one writer at a time. A request that reads and then writes is turned away at once if
another is writing, and Prefect answers 503. Its Python client then asks again, but its UI does
not: a click on Submit would start no run.
"""

import asyncio
from dataclasses import dataclass
from http import HTTPStatus

from flows.service.origins import Application, Message, Receive, Send

_PAUSES_S = (0.05, 0.1, 0.2, 0.5, 1, 1, 2, 5)


@dataclass(frozen=True)
class RepeatWhileBusy:
    """Wraps an ASGI application. Prefect has rolled back a request to which it answers 503."""

    app: Application

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        received: list[Message] = []
        for pause_s in _PAUSES_S:
            if await self._attempt(scope, _replaying(received, receive), send):
                return None
            await asyncio.sleep(pause_s)
        return await self.app(scope, _replaying(received, receive), send)

    async def _attempt(self, scope: Message, receive: Receive, send: Send) -> bool:
        """Whether the request was answered. An answer of 503 is held back."""
        is_busy = False

        async def send_unless_busy(message: Message) -> None:
            nonlocal is_busy
            is_busy |= message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
            if not is_busy:
                await send(message)

        try:
            await self.app(dict(scope), receive, send_unless_busy)
        except Exception:
            # The application raises the database's error again once it has answered.
            if not is_busy:
                raise
        return not is_busy


def _replaying(received: list[Message], receive: Receive) -> Receive:
    """Gives what earlier attempts have received, and then receives more."""
    earlier = iter(received.copy())

    async def replay() -> Message:
        if (message := next(earlier, None)) is None:
            received.append(message := await receive())
        return message

    return replay
