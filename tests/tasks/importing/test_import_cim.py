import io
import re
import zipfile
from xml.etree import ElementTree

import pytest
from pytest import approx

from tasks.importing.description import MEAN_SHARE
from tests.cim import ring
from tests.imported import Folder
from tests.workspaces import SHARED

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def arguments(workspace, files):
    for name, content in files.items():
        workspace.write(f"cim/{name}", content)
    return "import", "cim", str(workspace.path / "cim"), "--name", "n"


def imported(workspace, files):
    return Folder(workspace, workspace.cli(*arguments(workspace, files)))


@pytest.fixture(scope="module")
def by_pandapower():
    """The same ring, entered by hand, and its voltages in kV."""
    import pandapower as pp

    net = pp.create_empty_network()
    voltages = {"HV": 110, "A": 20, "B": 20, "C": 20, "low": 0.4}
    bus = {name: pp.create_bus(net, kv) for name, kv in voltages.items()}
    pp.create_ext_grid(net, bus["HV"])
    for high, low, mva, kv, ohm, tap in (
        ("HV", "A", 40, (110, 21), (1.5 + 36j) / 110**2, 2),
        ("C", "low", 0.63, (20, 0.4), (0.003 + 0.01j) / 0.4**2, 0),
    ):
        percent = 100 * ohm * mva
        taps = {"tap_side": "hv", "tap_neutral": 0, "tap_step_percent": 1.5, "tap_pos": tap}
        pp.create_transformer_from_parameters(
            net,
            bus[high],
            bus[low],
            mva,
            *kv,
            percent.real,
            abs(percent),
            0,
            0,
            **taps,
            tap_changer_type="Ratio",
        )
    for start, end, km in (("A", "B", 3), ("B", "C", 2), ("A", "C", 4)):
        last = pp.create_line_from_parameters(net, bus[start], bus[end], km, 0.2, 0.12, 254.648, 1)
    pp.create_switch(net, bus["C"], last, "l", closed=False)
    for name, mw in (("B", 5), ("low", 0.5)):
        pp.create_load(net, bus[name], mw, mw / 4)
    pp.runpp(net, numba=False)
    return {name: net.res_bus["vm_pu"][bus[name]] * kv for name, kv in voltages.items()}


@pytest.mark.parametrize(("version", "is_node_breaker"), [("2.4.15", False), ("3.0", True)])
def test_both_versions_and_topologies_have_pandapowers_voltages_and_the_tie(
    workspace, by_pandapower, version, is_node_breaker
):
    folder = imported(workspace, ring(version, is_node_breaker).files())
    voltages = folder.voltages()
    assert {name: voltages[name] for name in by_pandapower} == approx(by_pandapower, rel=1e-5)
    assert folder.table("switches")["is_open"].sum() == 1 and "close a loop" not in folder.account
    assert folder.table("branches").filter(component_type="mv_cable")["length_km"].sum() == 9


def test_each_profile_in_a_zip_of_its_own_within_a_zip(workspace):
    inner = {
        name.replace(".xml", ".zip"): zipped({name: text}) for name, text in ring().files().items()
    }
    folder = imported(workspace, {"all.zip": zipped(inner | {"../notes.txt": "x"})})
    assert (
        folder.table("loads").height == 2 and "no CIM (1: cim/all.zip/notes.txt)" in folder.account
    )
    assert not (workspace.path / "notes.txt").exists()


def test_what_is_out_of_service_or_unknown_is_listed_and_odd_names_stay_text(workspace):
    model = ring("3.0", True)
    model.add("SSH", "Equipment", "L3", False, inService=False)
    model.equipment("PetersenCoil", "coil", "A")
    model.line("X1", "B", "C", 1, loose=["B", "C"])
    for key in ("Y1", "Y2"):
        model.equipment("EnergyConsumer", key, "B", state={"p": 1, "q": 0}, customerCount=7)
        model.add("EQ", "EnergyConsumer", key, False, name="=J01")
    folder = imported(workspace, model.files())
    assert "supply either (2: ACLineSegment L3, ACLineSegment X1)" in folder.account
    assert "other classes (1: PetersenCoil coil)" in folder.account
    assert folder.table("loads").filter(customers=7)["load_id"].to_list() == [
        "name =J01 Y1",
        "name =J01 Y2",
    ]


def test_lengths_in_metres_are_recognised(workspace):
    files = {x: re.sub(r"(length>\d+)", r"\g<1>000", text) for x, text in ring().files().items()}
    assert imported(workspace, files).table("branches")["length_km"].sum() == 9


def test_places_and_routes_come_from_the_geographical_profile(workspace):
    model = ring()
    model.add("GL", "CoordinateSystem", "crs", crsUrn="urn:ogc:def:crs:EPSG::4326")
    places = {
        "SA": [(8, 49)],
        "SB": [(8.02, 49)],
        "L1": [(8.02, 49), (8.015, 49.1), (8.01, 49.1), (8, 49)],
    }
    for key, points in places.items():
        model.add("GL", "Location", f"at{key}", PowerSystemResources=f"#{key}")
        for n, (x, y) in enumerate(points, 1):
            model.add(
                "GL",
                "PositionPoint",
                f"{key}p{n}",
                Location=f"#at{key}",
                sequenceNumber=n,
                xPosition=x,
                yPosition=y,
            )
    folder = imported(workspace, model.files())
    assert folder.table("routes")["x"].to_list() == [8.01, 8.015]
    assert 'coordinates = "degrees"' in (folder.path / "network.toml").read_text()


def without(profile):
    return lambda files: {name: text for name, text in files.items() if profile not in name}


def in_eq(change):
    return lambda files: files | {"model_EQ.xml": change(files["model_EQ.xml"])}


def nested(files, depth):
    return nested({"a.zip": zipped(files)}, depth - 1) if depth else files


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (without("TP"), "the TP profile is missing"),
        (without("EQ"), "the EQ profile is missing"),
        (without("SSH"), "the SSH profile is missing"),
        (without("model"), "does not exist"),
        (in_eq(lambda x: x[: len(x) // 2]), "is cut off"),
        (
            in_eq(lambda x: x.replace('rdf:ID="_L2"', 'rdf:ID="_L9"')),
            'refers to the ConductingEquipment "L2"',
        ),
        (
            in_eq(lambda x: x.replace("length>3<", "length>3,0<")),
            'ACLineSegment "L1" has "3,0" as its length',
        ),
        (
            in_eq(
                lambda x: x.replace(
                    "<rdf:RDF", '<!DOCTYPE r [<!ENTITY e SYSTEM "model_TP.xml">]><rdf:RDF'
                )
            ),
            "document type",
        ),
        (in_eq(lambda x: x.replace("</rdf:RDF>", "<a>" * 50_000)), "levels of nested XML"),
        (in_eq(lambda x: x.replace("</rdf:RDF>", "<a>" + "x" * 11_000_000)), "bytes in one object"),
        (lambda x: x | {"night.xml": x["model_SSH.xml"].replace("p>5<", "p>1<")}, "several cases"),
        (lambda x: {"a.zip": zipped(x)[:-200]}, "a.zip: is cut off"),
        (lambda x: nested(x, 5), "has 5 levels of zip archives"),
        (lambda x: {"a.zip": zipped({"a.xml": bytes(101_000_000)})}, "bytes when unpacked"),
        (lambda x: {"a.xml": "<html/>"}, "has no CIM"),
    ],
)
def test_a_faulty_export_is_named_and_nothing_is_written(workspace, change, message):
    assert message in workspace.error(*arguments(workspace, change(ring().files())))
    assert not (workspace.path / "networks").exists()


def test_cigre_as_neplan_writes_it_has_the_voltages_of_its_sv_file(workspace, expected):
    source = SHARED / "networks/cim-cigre-mv"
    folder = imported(workspace, {x.name: x.read_bytes() for x in source.iterdir()})
    branches = folder.table("branches")
    assert (folder.table("nodes").height, folder.table("loads").height, branches.height) == (
        15,
        18,
        14,
    )
    assert (branches["length_km"].count(), branches["length_km"].sum()) == (12, approx(22.22))
    [states] = source.glob("*_SV.xml")
    solved = {
        next(iter(each.find("{*}SvVoltage.TopologicalNode").attrib.values())).lstrip("#"): float(
            each.find("{*}SvVoltage.v").text
        )
        for each in ElementTree.parse(states).findall("{*}SvVoltage")
    }
    assert folder.voltages() == approx(solved, rel=1e-4)
    assert "Reliability of n: SAIFI" in workspace.compute().summary()


def test_ieee_13_in_the_distribution_profile(workspace, expected):
    source = SHARED / "networks/cim-ieee13/IEEE13.xml"
    folder = Folder(workspace, workspace.cli("import", "cim", str(source), "--name", "n"))
    lengths, loads = folder.table("branches")["length_km"], folder.table("loads")
    assert (lengths.count(), lengths.sum()) == (11, approx(2.49936))
    assert (loads.height, loads["mean_kw"].sum() / MEAN_SHARE) == (16, approx(3471))
    # The mean of the three phases at bus 671, as published for the IEEE feeder.
    assert folder.voltages()["671"] / 4.16 == approx((0.9900 + 1.0529 + 0.9778) / 3, abs=0.005)
    assert "Reliability of n: SAIFI" in workspace.compute(until="reliability").summary()
