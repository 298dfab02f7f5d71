import json
import shutil
import sys
import zipfile

import networkx as nx
import numpy as np
import polars as pl
import pyogrio
import pytest
import shapely
from pyproj import Geod, Transformer
from pytest import approx

from tests.gis import (
    MAPPING,
    ORIGIN,
    UTM,
    arguments,
    imported,
    line,
    run_import,
    station,
    switch,
    synthetic_town,
    village,
    write_gis,
    write_layer,
)
from tests.imported import Folder
from tests.workspaces import SHARED


def test_the_drawing_is_repaired_and_gives_the_indices_worked_out_by_hand(workspace):
    folder = imported(workspace, village())
    for finding in (
        "ends that nearly meet are joined (1: k1 over 0.2 m at 8.3",
        "lines are split where these end on them (1: spur over 0.3",
        "joined to their station or source (2: k5 over 3.0 m at",
        "joined to it (2: 0815 over 8.0",
        "lines are split at these (1: F1 at 8.4",
        "nothing joins to a source (1: 250 m of line around lost #",
        "(1: F1 on spur at",
    ):
        assert finding in folder.account, folder.account
    findings = json.loads((folder.path / "findings.geojson").read_text())["features"]
    [island] = [x["geometry"]["coordinates"] for x in findings if "islands" in str(x)]
    place = Transformer.from_crs(4326, UTM, always_xy=True).transform(*island) - ORIGIN
    assert place[0] == approx(5000, abs=0.1)

    # Only overhead lines fail, once for each km. The spur's fuse spares the station on the main.
    types = folder.table("component_types").select("component_type")
    rate = pl.when(component_type="mv_overhead_line").then(1).otherwise(0)
    types = types.with_columns(failure_rate_per_year=0, failure_rate_per_km_year=rate, outage_h=5)
    types.write_csv(folder.path / "component_types.csv")
    (folder.path / "cable_segments.csv").unlink()
    workspace.compute()
    found = dict(workspace.rows("SELECT load_id, interruptions_per_year FROM load_reliability"))
    assert found == approx({"Mühle": 2.5, "0815": 2, "station =ring": 0}, rel=1e-3)


def test_runs_of_cable_become_segments_in_their_order(workspace):
    folder = imported(workspace, village())
    segments = folder.table("cable_segments").filter(branch_id="k1")
    assert segments.select("cable_type", "year_built").rows() == [
        ("paper", 1965),
        ("xlpe", 2005),
        ("paper", 1970),
    ]
    assert segments["length_km"].to_list() == approx([0.3, 0.2998, 0.197], rel=1e-3)
    [branch] = folder.table("branches").filter(branch_id="k1").to_dicts()
    assert (branch["from_node"], branch["to_node"]) == ("UW", "station =ring")
    workspace.compute()
    risks = "SELECT joint_count, interruption FROM cable_risks WHERE branch_id = 'k1'"
    assert workspace.rows(risks) == [(2, "network")]


def test_cables_in_one_trench_and_lines_that_cross_stay_apart(workspace):
    layers = village()
    layers["lines"] = [
        line("a1", (0, 0), (100, 0)),
        line("a2", (100, 0), (300, 0)),
        line("b1", (0, 0), (10, 0.2), (100, 0.2)),
        line("b2", (100, 0.2), (200, 0.2), (200, -100)),
    ]
    layers["stations"] = [station("A", (300, 0)), station("B", (200, -100))]
    layers["switches"] = [switch("S", (50, 0))]
    folder = imported(workspace, layers)
    assert (
        nx.is_tree(folder.graph())
        and "Repaired:\n- lines are split at these (1: S" in folder.account
    )


@pytest.mark.parametrize("is_radial", [True, False])
def test_two_circuits_on_one_pole_are_parted_by_their_direction(workspace, is_radial):
    layers = village()
    layers["lines"] = [
        line("a1", (0, 0), (0, 100), (100, 100)),
        line("a2", (100, 100), (400, 100)),
        line("b0", (0, 0), (100, 0)),
        line("b1", (100, 0), (100, 100)),
        line("b2", (100, 100), (100, 300)),
    ]
    layers["stations"] = [station("A", (400, 100)), station("B", (100, 300))]
    layers["switches"] = [switch("S", (300, 100))]
    folder = imported(workspace, layers, f"radial = {str(is_radial).lower()}\n{MAPPING}")
    assert nx.is_tree(folder.graph()) == is_radial
    assert ("kept apart" if is_radial else "these lines close a loop") in folder.account
    if is_radial:
        assert folder.way("UW", "B") == ["b0", "b1", "b2"]


@pytest.mark.parametrize(
    ("file", "crs", "is_zipped"),
    [
        ("net.gpkg", "EPSG:3857", False),
        ("net.shp", "EPSG:31467", False),
        ("net.shp", "+proj=utm +zone=32 +datum=WGS84 +units=us-ft", True),
        ("net.geojson", "EPSG:4326", False),
        ("net.gdb", UTM, False),
        ("net.gdb", "EPSG:4258", True),
    ],
)
def test_every_format_and_coordinate_system_gives_the_true_lengths(workspace, file, crs, is_zipped):
    path = write_gis(workspace.path / "gis" / file, village(), crs)
    if is_zipped:
        path = shutil.make_archive(workspace.path / "net", "zip", workspace.path, "gis")
    folder = run_import(workspace, path)
    to_degrees = Transformer.from_crs(UTM, 4326, always_xy=True).transform
    metres = sum(
        Geod(ellps="WGS84").line_length(*to_degrees(*(row["at"] + ORIGIN).T))
        for row in village()["lines"]
    )
    assert folder.table("branches")["length_km"].sum() == approx(metres / 1000, rel=1e-5)
    assert dict(folder.table("loads")["load_id", "customers"].rows())["Mühle"] == 30


@pytest.mark.parametrize("seed", range(3))
def test_a_shuffled_noisy_drawing_of_a_tree_gives_that_tree(workspace, seed):
    random = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(7, 7)
    nx.set_edge_attributes(grid, {edge: random.random() for edge in grid.edges}, "weight")
    tree, layers = nx.minimum_spanning_tree(grid), village()

    def near(node):
        return tuple(100 * np.array(node) + random.uniform(-0.15, 0.15, 2))

    edges = [
        edge[:: random.choice([-1, 1])] for edge in random.permutation(list(tree.edges)).tolist()
    ]
    layers["lines"] = [
        line(f"L{n}", *map(near, edge), kind="NAKBA", year=1950 + n) for n, edge in enumerate(edges)
    ]
    chosen = [node for node in tree if node != (0, 0) and random.random() < 0.4]
    layers["stations"] = [station(f"S{x}{y}", near((x, y))) for x, y in chosen]
    layers["switches"] = [switch("S", tuple(np.mean(edges[0], axis=0) * 100))]
    folder = imported(workspace, layers)
    years = folder.table("cable_segments").group_by("branch_id").agg("year_built")
    assert nx.is_tree(folder.graph())
    for x, y in chosen:
        steps = {
            frozenset(step) for step in nx.utils.pairwise(nx.shortest_path(tree, (0, 0), (x, y)))
        }
        laid = {1950 + n for n, edge in enumerate(edges) if frozenset(map(tuple, edge)) in steps}
        way = years.filter(pl.col("branch_id").is_in(folder.way("UW", f"S{x}{y}")))
        assert set(way["year_built"].explode()) == laid


def test_node_columns_and_drawing_agree_on_a_synthetic_town(workspace):
    path, mapping = synthetic_town(workspace.path / "town.gpkg", 800)
    for name in ("nodes", "geometry"):
        *start, _, _, flag, file = arguments(workspace, path, f'topology = "{name}"\n{mapping}')
        workspace.cli(*start, "--name", name, flag, file)
    workspace.compute()
    one, other = workspace.rows("SELECT saifi, saidi_min FROM reliability_indices")
    assert one == approx(other, rel=1e-6) and one[0] > 0.1


def test_a_drafted_mapping_reads_german_layers_as_it_stands(workspace):
    names = {"id": "Nummer", "type": "Kabeltyp", "year": "Baujahr", "customers": "Kunden"}
    names |= {"kind": "Art", "state": "Schaltzustand"}
    words = {"OH": "Freileitung", "fuse": "Sicherung", "LBS": "Lasttrenner", "open": "offen"}
    layers = {
        name: [
            {names.get(x, x): words.get(y, y) if isinstance(y, str) else y for x, y in row.items()}
            for row in rows
        ]
        for name, rows in zip(
            ("MS_Leitungen", "Stationen", "Schalter", "UW"), village().values(), strict=True
        )
    }
    layers["Stationen"] = [row | {"Typ": "ONS"} for row in layers["Stationen"]]
    layers["Stationen"].append(layers.pop("UW")[0] | {"Typ": "Umspannwerk"})
    layers["NS_Leitungen"] = layers["MS_Leitungen"][:1]
    layers["MS_Leitungen"] = [
        row | {"Status": "stillgelegt" if row["Nummer"] == "lost" else "in Betrieb"}
        for row in layers["MS_Leitungen"]
    ]
    path = write_gis(workspace.path / "gis/netz.gpkg", layers)
    assert "with 2 lines marked CHECK" in workspace.cli("map", str(path), "--write")
    drafted = run_import(workspace, path, path.with_name("mapping.toml").read_text())
    tables = [drafted.table(x) for x in ("switches", "loads", "cable_segments")]
    assert 'whose Status is "stillgelegt" (1: lost)' in drafted.account
    assert "does not name (1: NS_Leitungen)" in drafted.account
    shutil.rmtree(drafted.path)
    by_hand = imported(workspace, village())
    assert tables[0]["kind", "is_open"].equals(by_hand.table("switches")["kind", "is_open"])
    assert tables[1].equals(by_hand.table("loads")) and tables[2].equals(
        by_hand.table("cable_segments")
    )


def test_a_draft_finds_a_lines_key_its_surface_and_the_stations_with_remote_control(workspace):
    layers = village()
    layers["lines"] = [
        {"GIS_NR" if x == "id" else x: y for x, y in row.items()}
        | {"Belag": "Wiese" if row["id"] == "k2" else "Asphalt"}
        for row in layers["lines"]
    ]
    layers["stations"] = [
        row | {"Fernsteuerung": "ja" if row["id"] == "=ring" else "nein"}
        for row in layers["stations"]
    ]
    path = write_gis(workspace.path / "gis/netz.gpkg", layers)
    folder = run_import(workspace, path, workspace.cli("map", str(path)))
    segments = folder.table("cable_segments").filter(branch_id="k1").sort("year_built", "surface")
    assert segments["year_built", "surface"].rows() == [
        (1965, "sealed"),
        (1970, "sealed"),
        (2005, "sealed"),
        (2005, "unsealed"),
    ]
    assert segments.filter("is_continuation")["year_built"].to_list() == [2005]
    ring = (
        folder.table("branches")
        .filter(pl.col("branch_id").str.ends_with("ring"))["from_node"]
        .item()
    )
    remote = folder.table("switches").filter("is_remote", kind="disconnector")
    assert remote["node_id"].to_list() == [ring, ring]


def test_untidy_rows_are_read_or_listed(workspace):
    parts = shapely.MultiLineString([[(0, 0), (100, 0)], [(100.1, 0), (300, 0)]])
    rows = [
        {"id": "7", "m": "330,5", "year": "01.05.1988", "at": parts},
        {
            "id": "7",
            "m": " ",
            "year": "1899-12-30",
            "at": shapely.MultiLineString([[(300, 0), (400, 0)]]),
        },
        {"id": None, "m": "50", "year": None, "at": None},
    ]
    layers = {"lines": rows, "stations": [{"id": 12.0, "at": shapely.box(398, -2, 404, 2)}]}
    place = list(Transformer.from_crs(UTM, 4326, always_xy=True).transform(*ORIGIN))
    mapping = f"""
    source_points = [{place}]
    stations = {{ layer = "stations", columns.station_id = "id" }}
    [lines]
    layer = "LINES"
    type = "paper"
    columns = {{ line_id = "ID", length_m = "m", year_built = "year" }}
    """
    folder = imported(workspace, layers, mapping)
    assert folder.table("cable_segments")["year_built", "length_km"].rows() == [
        (1988, approx(0.3305))
    ]
    assert folder.table("loads")["load_id"].to_list() == ["12"]
    for finding in (
        "lack a drawn line (1: lines 3)",
        "no renewal (1: 7 #3)",
        "count as one customer",
    ):
        assert finding in folder.account


def cut_off(path, suffix):
    files = path.rglob("*") if path.is_dir() else path.parent.glob(f"{path.stem}.*")
    file = max((x for x in files if x.suffix == suffix), key=lambda x: (x.name, x.stat().st_size))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])


@pytest.mark.parametrize(
    ("file", "suffix"),
    [
        ("n.gpkg", ".gpkg"),
        ("n.shp", ".shp"),
        ("n.shp", ".dbf"),
        ("n.geojson", ".geojson"),
        ("n.gdb", ".gdbtable"),
    ],
)
def test_a_cut_off_file_is_refused(workspace, file, suffix):
    cut_off(path := write_gis(workspace.path / "gis" / file, village()), suffix)
    assert "is cut off" in workspace.error(*arguments(workspace, path))
    assert not (workspace.path / "networks").exists()


def with_second_line(workspace, **members):
    """The village as GeoJSON, with other members in the second feature of its lines."""
    path = write_gis(workspace.path / "gis" / "n.geojson", village())
    lines = path.with_stem("lines")
    collection = json.loads(lines.read_text(encoding="utf-8"))
    collection["features"][1] |= members
    lines.write_text(json.dumps(collection), encoding="utf-8")
    return path


@pytest.mark.parametrize("kind", ["FEATURE", "LineString", None])
def test_a_feature_that_gdal_would_pass_over_is_refused(workspace, kind):
    error = workspace.error(*arguments(workspace, with_second_line(workspace, type=kind)))
    assert "row 2" in error and 'lacks "type": "Feature"' in error
    assert not (workspace.path / "networks").exists()


def test_a_member_named_like_a_features_own_is_no_lost_feature(workspace):
    folder = run_import(workspace, with_second_line(workspace, note={"geometry": "surveyed"}))
    assert dict(folder.table("loads")["load_id", "customers"].rows())["Mühle"] == 30


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[lines]", 'crs = "EPSG:99999"\n[lines]', 'unknown coordinate system "EPSG:99999"'),
        ("[lines]", 'crs = "EPSG:4326"\n[lines]', "does not fit its coordinate system, WGS 84"),
        ('layer = "lines"', 'layer = "line"', 'has no layer "line". Did you mean "lines"?'),
        ('= "customers"', '= "costumers"', 'layer "stations": has no column "costumers". Did you'),
        ('= "customers"', '= "id"', 'row 1, column "id": "Mühle" is no number'),
        ('open = "open"', "", 'row 1, column "state": "closed" is neither true nor false'),
        ('year_built = "year"', 'length_km = "year"', "Check the unit"),
        ('layer = "sources"', 'layer = "sources"\nkeep.id = "x"', "none of its 0 sources"),
        ("[lines]", 'topology = "nodes"\n[lines]', "needs from_node and to_node"),
    ],
)
def test_a_mapping_that_does_not_fit_is_named_and_nothing_is_written(workspace, old, new, message):
    path = write_gis(workspace.path / "net.gpkg", village())
    assert message in workspace.error(*arguments(workspace, path, MAPPING.replace(old, new)))
    assert not (workspace.path / "networks").exists()


@pytest.mark.parametrize("file", ["n.shp", "n.gpkg"])
def test_a_file_without_a_coordinate_system_needs_the_mappings(workspace, file):
    path = write_gis(workspace.path / "gis" / file, village(), crs=None)
    assert "coordinate system" in (message := workspace.error(*arguments(workspace, path)))
    assert 'crs = "EPSG:25832"' in message and "# crs =" in workspace.cli("map", str(path))
    assert run_import(workspace, path, f'crs = "{UTM}"\n{MAPPING}').table("loads").height == 3


def test_a_file_of_another_format_under_a_known_ending_is_not_opened(workspace):
    write_layer(workspace.path / "other.gpkg", "lines", village()["lines"])
    source = f"<SrcDataSource>{workspace.path / 'other.gpkg'}</SrcDataSource>"
    text = f'<OGRVRTDataSource><OGRVRTLayer name="lines">{source}</OGRVRTLayer></OGRVRTDataSource>'
    for name, message in (("n.gpkg", "is no .gpkg file"), ("n.geojson", "cannot be read")):
        workspace.write(name, text)
        assert message in workspace.error(*arguments(workspace, workspace.path / name))


def test_a_regulator_holds_the_voltage_behind_it(workspace):
    layers = {
        "lines": [line("a", (0, 0), (9000, 0)) | {"r": 0.9, "x": 0.4}],
        "stations": [station("far", (9000, 0), customers=1000)],
        "sources": [{"id": "UW", "at": (0, 0)}],
        "regulators": [{"id": "R", "at": (8999, 0)}],
    }
    mapping = MAPPING.replace('"year" }', '"year", r_ohm_per_km = "r", x_ohm_per_km = "x" }')
    mapping = "skip_missing = true\nstation_m = 0.5\n" + mapping
    mapping += '[regulators]\nlayer = "regulators"\ncolumns.regulator_id = "id"'
    folder = run_import(workspace, write_gis(workspace.path / "in/n.gpkg", layers), mapping)
    [(before, behind)] = (
        folder.table("branches").filter(branch_id="R")["from_node", "to_node"].rows()
    )
    voltages = folder.voltages()
    assert voltages[before] < 20 and voltages[behind] == approx(20 * 1.02, rel=0.002)


def test_without_the_extra_the_import_says_how_to_install_it(workspace, monkeypatch):
    path = write_gis(workspace.path / "in/n.gpkg", village())
    for name in [x for x in sys.modules if x.startswith("tasks.importing.gis")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert 'pip install ".[gis]"' in workspace.error(*arguments(workspace, path))


@pytest.fixture
def mux(expected):
    return SHARED / "networks/mux/mux.gpkg"


def test_mux_has_the_published_counts_and_the_same_indices_from_its_drawing(mux, workspace):
    folder = Folder(
        workspace, workspace.cli("import", "gis", str(mux), "--name", "n", "--preset", "bdgd")
    )
    branches, switches = folder.table("branches"), folder.table("switches")
    assert (branches["length_km"].count(), branches["length_km"].sum()) == (
        2173,
        approx(87.398, abs=5e-4),
    )
    assert branches.filter(component_type="mv_transformer").height == 273
    own = switches.filter(~pl.col("switch_id").str.starts_with("added"))
    assert (own.height, own["is_open"].sum(), folder.table("nodes")["is_source"].sum()) == (
        211,
        32,
        2,
    )
    assert folder.table("loads")["customers"].sum() == 12_940 + 37
    assert nx.is_forest(folder.graph()) and "close a loop" not in folder.account

    # As ANEEL publishes it, but without any node column: customers at medium voltage have no place.
    bare = workspace.path / "bare.gdb"
    for layer, shape in pyogrio.list_layers(mux):
        about, table = pyogrio.read_arrow(mux, layer)
        table = table.drop_columns([x for x in table.column_names if x.startswith(("PAC", "PN_"))])
        drawn = (
            {"geometry_name": "geom", "geometry_type": shape, "crs": about["crs"]} if shape else {}
        )
        pyogrio.write_arrow(table, bare, layer, driver="OpenFileGDB", **drawn)
    with zipfile.ZipFile(packed := workspace.path / "bare.gdb.zip", "w") as archive:
        for file in bare.iterdir():
            archive.write(file, f"bare.gdb/{file.name}")
    printed = workspace.cli("import", "gis", str(packed), "--name", "drawn", "--preset", "bdgd")
    assert "the topology is that of the drawing" in printed and "12,940 customers" in printed
    workspace.compute()
    one, other = workspace.rows("SELECT saifi, saidi_min FROM reliability_indices")
    assert one == approx(other, rel=0.02)
