"""The scripts of the explorer, as data: addresses, so that the page needs no other file.

Charts and maps are drawn by BokehJS, and lists by DataTables. Their Python packages, bokeh and
itables, are installed only for these files, and never imported.
"""

import base64
import hashlib
import json
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

_BOKEH = ("bokeh/server/static/js/bokeh.min.js", "bokeh/server/static/js/bokeh-api.min.js")
_TABLES = "itables/html/dt_bundle"


@dataclass(frozen=True)
class Libraries:
    """The JavaScript libraries that are embedded in the explorer.

    `import_map` names the modules, and its hash lets it pass the page's security policy.
    """

    scripts: list[str]
    import_map: str
    import_map_hash: str
    main: str
    style: str


@cache
def libraries() -> Libraries:
    modules = {path.stem: path for path in sorted(Path(__file__).with_name("script").glob("*.js"))}
    main = modules.pop("main")
    modules["datatables"] = _file_of(f"{_TABLES}.js")
    import_map = json.dumps({"imports": {name: _address(path) for name, path in modules.items()}})
    return Libraries(
        [_address(_file_of(name)) for name in _BOKEH],
        import_map,
        base64.b64encode(hashlib.sha256(import_map.encode()).digest()).decode(),
        _address(main),
        _file_of(f"{_TABLES}.css").read_text(encoding="utf-8"),
    )


def _file_of(name: str) -> Path:
    return Path(str(distribution(name.partition("/")[0]).locate_file(name)))


def _address(path: Path) -> str:
    return (
        "data:text/javascript;charset=utf-8;base64," + base64.b64encode(path.read_bytes()).decode()
    )
