"""Damaged sources give a folder that `check` reads, or an error that names them."""

import random
import re
import shutil

import pytest
import shapely

from schemas.problems import GridlifeError
from tests import gis
from tests.cim import ring
from tests.imported import OPENDSS_FEEDER, OPENDSS_LOADS
from tests.networks import frames_of

ODD = ["", "0", "-1", "1e30", "1e-30", "NaN", "x", "true", "=1", "9999999"]


def damaged_cim(workspace, choose):
    files = ring("3.0", choose.random() < 0.5).files()
    for _ in range(choose.randint(1, 3)):
        text = files[name := choose.choice(sorted(files))]
        pattern, new = choose.choice(
            [
                (r"(?s)<(cim:\w+) rdf:(ID|about).*?</\1>", ""),
                (r"<cim:\w+\.\w+.*", ""),
                (r"(?<=>)[^<\n]+(?=</cim)", choose.choice(ODD)),
                (r'(?<=resource=")[^"]+', choose.choice(re.findall(r'#_[^"]+', text) or [""])),
            ]
        )
        if found := list(re.finditer(pattern, text)):
            start, end = choose.choice(found).span()
            files[name] = text[:start] + new + text[end:]
    for name, text in files.items():
        workspace.write(f"in/{name}", text)
    return "import", "cim", str(workspace.path / "in"), "--name", "n"


def damaged_script(workspace, choose):
    extras = "new transformer.t buses=[B low] kvs=[12.47 0.48] kvas=[500 500] xhl=4\n"
    extras += "new capacitor.k bus1=B kv=12.47 kvar=300\nnew load.z bus1=low kv=0.48 kw=90"
    text = OPENDSS_FEEDER.replace(r"redirect Sub\LOADS.dss", OPENDSS_LOADS) + extras
    for _ in range(choose.randint(1, 3)):
        pattern, new = choose.choice(
            [(r".+", ""), (r"(?<==)\S+", choose.choice(ODD)), (r"\S+", "")]
        )
        start, end = choose.choice(list(re.finditer(pattern, text))).span()
        text = text[:start] + new + text[end:]
    workspace.write("in/master.dss", text)
    return "import", "opendss", str(workspace.path / "in/master.dss"), "--name", "n"


def damaged_gis(workspace, choose):
    """Few places and few names, so that things often coincide."""

    def place():
        return tuple(choose.choice([0, 0.2, 3, 100, 200]) for _ in "xy")

    def rows(count, shape, **columns):
        return [
            {
                "id": choose.choice("abcdefg"),
                "one": choose.choice("pqrs "),
                "two": choose.choice("pqrst"),
            }
            | {name: choose.choice(values) for name, values in columns.items()}
            | {"at": shape() if number == 0 or choose.random() < 0.9 else None}
            for number in range(choose.randint(1, count))
        ]

    def route():
        return [place() for _ in range(choose.randint(2, 3))]

    def area():
        return choose.choice([place(), shapely.Point(place()).buffer(4)])

    layers = {
        "lines": rows(9, route, type=["OH", "NAKBA", "NA2XS2Y"], year=[0, 1970, 1970, 2000]),
        "stations": rows(4, area, customers=[0, 5]),
        "switches": rows(3, place, kind=["fuse", "LBS"], state=["open", "closed", "closed"]),
        "sources": rows(2, area),
    }
    mapping = gis.MAPPING
    if choose.random() < 0.5:
        mapping = re.sub(
            r"((line|switch)_id = \"id\")", r'\1, from_node = "one", to_node = "two"', mapping
        )
        mapping = mapping.replace("customers =", 'node_id = "one", to_node = "two", customers =')
        mapping += 'columns.node_id = "one"'
    return gis.arguments(workspace, gis.write_gis(workspace.path / "in/n.gpkg", layers), mapping)


@pytest.mark.parametrize("damaged", [damaged_cim, damaged_script, damaged_gis])
def test_a_damaged_source_is_imported_whole_or_refused(workspace, damaged, is_long):
    folder, imported = workspace.path / "networks/n", 0
    for seed in range(600 if is_long else 25):
        for leftover in (folder, workspace.path / "in"):
            shutil.rmtree(leftover, ignore_errors=True)
        print("seed", seed)
        try:
            said = workspace.cli(*damaged(workspace, random.Random(seed)))
        except GridlifeError as error:
            names = [x.name for x in workspace.path.rglob("*.*") if x.name != "gridlife.toml"]
            assert any(name in str(error) for name in names) or str(error).startswith("in: ")
            assert not folder.exists()
        else:
            if "do not fit their buses" in said or "times a year on each km" in said:
                continue  # `check` may refuse what the import has warned of.
            files = (x for x in folder.iterdir() if x.suffix in (".csv", ".toml"))
            frames_of({x.name: x.read_text(encoding="utf-8") for x in files})
            imported += 1
    assert imported >= 5
