"""A synthetic line of four sections along the equator, where 0.01° are 1.113 km."""

import json

import pytest
from pytest import approx

from schemas.problems import InputError
from tests.imported import Folder
from tests.networks import TYPES_HEADER, frames_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

KM = 1.1132
X = [30, 30.01, 30.02, 30.03, 30.04]


def by_hand(lengths=(KM,) * 4, x_ohm="", xs=None, kv=20, kw=100, settings="", **more):
    nodes = (f"n{n},{n == 0},,{kv},{xs[n] if xs else ''},{0 if xs else ''}" for n in range(len(X)))
    lines = (f"l{n},n{n},n{n + 1},t,{km},{x_ohm},{x_ohm}" for n, km in enumerate(lengths))
    return {
        "network.toml": f"isolation_h = 1\nswitching_h = 1\n{settings}\n"
        + ('coordinates = "degrees"' if xs else ""),
        "nodes.csv": "\n".join(["node_id,is_source,component_type,voltage_kv,x,y", *nodes]),
        "branches.csv": "\n".join(
            ["branch_id,from_node,to_node,component_type,length_km,r_ohm,x_ohm", *lines]
        ),
        "switches.csv": "switch_id,branch_id,node_id,kind,is_open",
        "loads.csv": f"load_id,node_id,customers,mean_kw\np,n4,1,{kw}",
        "component_types.csv": f"{TYPES_HEADER}\nt,,0.1,1",
    } | {f"{name}.csv": text for name, text in more.items()}


IN_METRES, IN_FEET = [1000 * KM] * 4, [KM / 0.0003048] * 4


@pytest.mark.parametrize(
    "files",
    [
        by_hand(xs=X, x_ohm=0.4),
        by_hand(IN_METRES, x_ohm=0.4),
        by_hand(IN_METRES, xs=X),
        by_hand(IN_FEET, xs=X),
        by_hand(IN_FEET, settings='length_unit = "ft"'),
    ],
)
def test_tables_by_hand_get_the_unit_that_the_evidence_or_the_key_gives(workspace, files):
    for name, text in files.items():
        workspace.write(f"networks/n/{name}", text)
    workspace.compute()
    assert workspace.value("SELECT saifi FROM reliability_indices") == approx(0.4 * KM, rel=1e-3)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (by_hand(IN_METRES), "fit m or ft. Correct them, or set length_unit"),
        (by_hand(IN_METRES, x_ohm=0.13), "fit m or ft"),
        (by_hand([KM, KM, 1000 * KM, KM]), "row 4.*too long"),
        (by_hand([KM, 0.001, KM, KM], x_ohm=0.4), "row 3.*too short"),
        (by_hand(xs=[30, 30.01, 0, 30.03, 30.04]), "nodes.csv, row 4.*far from the rest"),
        (by_hand(xs=X, routes="branch_id,position,x,y\nl1,1,3,0"), "routes.csv, row 2.*far from"),
        (by_hand(kw=2e6), "too large for their voltage"),
        (by_hand(kv=400, kw=5), "too small for their voltage"),
    ],
)
def test_figures_that_cannot_be_true_are_refused(files, message):
    with pytest.raises(InputError, match=message):
        frames_of(files)


def gis(workspace, lines, *flags, columns=""):
    """Each line is its identifier, its vertices' x, and a length."""

    def write(name, features):
        rows = [
            {"type": "Feature", "properties": cells, "geometry": {"type": kind, "coordinates": at}}
            for cells, kind, at in features
        ]
        workspace.write(name, json.dumps({"type": "FeatureCollection", "features": rows}))

    write(
        "gis/lines.geojson",
        [({"id": name, "len": n}, "LineString", [[x, 0] for x in xs]) for name, xs, n in lines],
    )
    write("gis/st.geojson", [({"id": f"S{x}"}, "Point", [x, 0]) for x in X[1:]])
    workspace.write(
        "mapping.toml",
        'source_points = [[30, 0]]\n[lines]\nlayer = "lines"\n'
        f'columns = {{line_id = "id"{columns}}}'
        '\n[stations]\nlayer = "st"\ncolumns = {station_id = "id"}',
    )
    mapping = "--mapping", str(workspace.path / "mapping.toml")
    return "import", "gis", str(workspace.path / "gis"), "--name", "n", *mapping, *flags


def total_km(workspace, arguments):
    return Folder(workspace, workspace.cli(*arguments)).table("branches")["length_km"].sum()


DRAWN = [(f"L{n}", X[n : n + 2], IN_FEET[n]) for n in range(4)]
RENAMED = [(f"{name}b", xs[::-1], length) for name, xs, length in DRAWN]


@pytest.mark.parametrize(
    ("lines", "flags", "sections"),
    [
        (DRAWN * 2, (), 4),
        (DRAWN + RENAMED[:1], (), 5),
        (DRAWN + RENAMED, ("--twins", "once"), 4),
        (DRAWN + RENAMED, ("--twins", "circuits"), 8),
    ],
)
def test_a_line_that_is_drawn_twice_counts_once_and_a_double_circuit_twice(
    workspace, lines, flags, sections
):
    assert total_km(workspace, gis(workspace, lines, *flags)) == approx(sections * KM, rel=1e-3)


def test_a_drawing_that_is_doubled_or_has_a_stray_vertex_is_refused(workspace):
    assert "--twins once" in workspace.error(*gis(workspace, DRAWN + RENAMED))
    stray = [*DRAWN[:3], ("L3", [30.03, 3.0035, 30.04], 0)]
    assert "has a vertex at 3.0035 0" in workspace.error(*gis(workspace, stray))


def test_feet_that_are_mapped_as_metres_take_the_stated_unit(workspace):
    arguments = gis(workspace, DRAWN, "--length-unit", "ft", columns=', length_m = "len"')
    assert total_km(workspace, arguments) == approx(4 * KM)


def test_metres_in_pandapower_are_asked_about_and_take_their_impedances_along(workspace):
    import pandapower as pp

    net = pp.create_empty_network()
    source, end = pp.create_buses(net, 2, 20)
    pp.create_ext_grid(net, source)
    pp.create_line_from_parameters(net, source, end, 700, 0.2, 0.1, 250, 0.3)
    pp.create_load(net, end, 1)
    workspace.write("n.json", pp.to_json(net))
    arguments = "import", "pandapower", str(workspace.path / "n.json"), "--name", "n"
    assert "--length-unit" in workspace.error(*arguments)
    folder = Folder(workspace, workspace.cli(*arguments, "--length-unit", "m"))
    assert folder.table("branches")["length_km", "r_ohm"].row(0) == approx((0.7, 0.14))
