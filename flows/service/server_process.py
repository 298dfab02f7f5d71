"""Prefect's server, as a child process that ends when its parent does, however that dies.

python -m flows.service.server_process HOST PORT served|temporary
"""

import os
import signal
import sys
import threading
import time

from flows.process import set_up_process
from flows.service.busy_database import RepeatWhileBusy
from flows.service.origins import OwnOriginOnly
from flows.service.prefect_home import AUTH_VARIABLE

_SHUTDOWN_S = 4


def _stop_when_input_closes() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    signal.raise_signal(signal.SIGTERM)
    time.sleep(_SHUTDOWN_S)
    os._exit(1)


def _serve(host: str, port: str, mode: str) -> None:
    threading.Thread(target=_stop_when_input_closes, daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    prefect = RepeatWhileBusy(create_app(ephemeral=mode == "temporary", final=True))
    app = OwnOriginOnly(prefect, host, has_password=bool(os.environ.get(AUTH_VARIABLE)))
    uvicorn.run(app, host=host, port=int(port), log_level="error", timeout_graceful_shutdown=1)


if __name__ == "__main__":
    set_up_process()
    _serve(*sys.argv[1:])
