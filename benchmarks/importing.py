"""Whole imports against their peers, each side in a process of its own.

A synthetic GIS against pyogrio's plain read of its layers, at two sizes; and a synthetic CGMES
model against pandapower's converter. Paths on the command line are further CIM files to compare on.
"""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import median_seconds
from tests.cim import feeders_as_cgmes
from tests.gis import synthetic_town

PLAIN_READ = """
import sys, pyogrio
for layer, _ in pyogrio.list_layers(sys.argv[1]):
    pyogrio.raw.read(sys.argv[1], layer)
"""
CONVERTER = """
import sys
from pandapower.converter.cim.cim2pp.from_cim import from_cim
assert len(from_cim(file_list=sys.argv[1:]).line)
"""


def python(*arguments: object) -> None:
    subprocess.run([sys.executable, *map(str, arguments)], check=True, capture_output=True)


def importing(folder: Path, *arguments: object) -> None:
    shutil.rmtree(folder / "networks", ignore_errors=True)
    python("-m", "flows", "import", *arguments, "--name", "n", "-w", folder)


def gis(folder: Path) -> None:
    taken: dict[str, float] = {}
    for count, rounds in ((200_000, 3), (2_000_000, 1)):
        path, mapping = synthetic_town(folder / f"{count}.gpkg", count)
        for topology in ("nodes", "geometry"):
            (toml := folder / "mapping.toml").write_text(f'topology = "{topology}"\n{mapping}')
            ours, plain = median_seconds(
                lambda path=path, toml=toml: importing(folder, "gis", path, "--mapping", toml),
                lambda path=path: python("-c", PLAIN_READ, path),
                rounds=rounds,
            )
            growth = ours / taken.setdefault(topology, ours)
            print(
                f"{count:,} lines by {topology}: {ours:.1f} s, {ours / plain:.1f} times the plain "
                f"read's {plain:.1f} s, and {growth:.1f} times the smallest import"
            )


def cim(folder: Path, path: Path) -> None:
    files = sorted(path.iterdir()) if path.is_dir() else [path]
    ours, theirs = median_seconds(
        lambda: importing(folder, "cim", path), lambda: python("-c", CONVERTER, *files), rounds=3
    )
    print(
        f"{path.name}: {ours:.1f} s, {theirs / ours:.1f} times as fast as pandapower's "
        f"{theirs:.1f} s"
    )


def synthetic_models(folder: Path) -> Iterator[Path]:
    for count in (2_000, 20_000):
        (model := folder / f"{count:,} lines of CGMES").mkdir()
        for name, text in feeders_as_cgmes(count // 20, 20).files().items():
            (model / name).write_text(text, encoding="utf-8")
        yield model


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        (Path(scratch) / "gridlife.toml").touch()
        if not sys.argv[1:]:
            gis(Path(scratch))
        for each in map(Path, sys.argv[1:]) if sys.argv[1:] else synthetic_models(Path(scratch)):
            cim(Path(scratch), each)
