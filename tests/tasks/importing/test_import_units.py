"""One synthetic network, written in many ways, must import to the same."""

import io
import random

import polars as pl
import pytest
from pytest import approx

from schemas.problems import InputError
from tasks.importing.cim.read import read_cim
from tasks.importing.cim.units import Units
from tasks.importing.description import MEAN_SHARE
from tasks.importing.opendss.read import read_opendss
from tests.cim import Cgmes
from tests.imported import Folder, files_of

KM = {"km": 1, "m": 0.001, "ft": 0.0003048}
HEAD = "new circuit.c basekv=20 bus1=b0\n"


def tree(seed):
    """Each line's first bus, second bus and km."""
    chance = random.Random(seed)
    return [(chance.randrange(n), n, round(chance.uniform(0.2, 3), 3)) for n in range(1, 7)]


def script(seed, unit="km", by_phase=False, has_units=True):
    chance, per, text = random.Random(f"{seed} {unit}"), KM[unit], HEAD
    for start, end, km in tree(seed):
        for phase in (".1", ".2", ".3") if by_phase else ("",):
            words = [f"bus1=b{start}{phase}", f"bus2=b{end}{phase}", f"length={km / per}"]
            for name, value in (("r", 0.3), ("x", 0.4), ("c", 10)):
                words += [f"{name}1={value * per}", f"{name}0={value * per}"]
            words += [f"units={unit}"] * has_units
            chance.shuffle(words)
            words.insert(chance.randrange(len(words)), "\n~")
            text += f"new line.l{end}{phase[1:]} phases={1 if phase else 3} {' '.join(words)}\n"
        text += f"new load.p{end} bus1=b{end} kv=20 kw=140 numcust=100\n"
    return text


def cim(seed, unit="km", by_phase=False, kv=20, volt=1, watt=1, ohm=0.3 + 0.4j, mw=0.14):
    """`volt` and `watt` are the file's numbers for a kV and a MW."""
    model = Cgmes(is_node_breaker=True)
    model.objects["EQ"].clear()
    model.add("EQ", "BaseVoltage", "kv20", nominalVoltage=kv * volt)
    model.bus("b0")
    model.source("grid", "b0")
    for start, end, km in tree(seed):
        model.bus(f"b{end}")
        model.load(f"p{end}", f"b{end}", mw * watt)
        km /= 20 if kv < 1 else 1
        for phase in "ABC" if by_phase else ("",):
            figures = {"length": km / KM[unit], "r": ohm.real * km, "x": ohm.imag * km, "bch": 0}
            model.line(name := f"l{end}{phase}", f"b{start}", f"b{end}", km, **figures)
            if phase:
                wire = {"ACLineSegment": f"#{name}", "phase": f"#SinglePhaseKind.{phase}"}
                model.add("EQ", "ACLineSegmentPhase", f"{name}w", **wire)
    return model


def tables(network):
    files = files_of(network)
    found = {x[:-4]: pl.read_csv(io.StringIO(files[x])) for x in files if x.endswith(".csv")}
    return found | {"account": files["assumptions.md"]}


def of_script(folder, text, unit=None):
    (folder / "m.dss").write_text(text)
    return tables(read_opendss(folder / "m.dss", unit))


def of_cim(folder, model, **units):
    for name, text in model.files().items():
        (folder / name).write_text(text)
    return tables(read_cim(folder, Units(**units)))


def lines(found, column="length_km"):
    return found["branches"].sort("to_node")[column].to_list()


@pytest.mark.parametrize("seed", range(2))
def test_unit_order_and_phases_change_neither_lengths_nor_indices(workspace, seed):
    for unit in KM:
        for by_phase in (False, True):
            name = f"{unit}{by_phase}"
            workspace.write(f"{name}.dss", script(seed, unit, by_phase))
            for file, text in cim(seed, unit, by_phase).files().items():
                workspace.write(f"{name}/{file}", text)
            for kind, path in (("opendss", f"{name}.dss"), ("cim", name)):
                stated = ("--length-unit", "ft") if (kind, unit) == ("cim", "ft") else ()
                where = str(workspace.path / path), "--name", kind + name
                printed = workspace.cli("import", kind, *where, *stated)
                found = {"branches": Folder(workspace, printed, kind + name).table("branches")}
                assert lines(found) == approx([km for *_, km in tree(seed)])
                assert lines(found, "x_ohm") == approx([0.4 * km for *_, km in tree(seed)])
    workspace.compute()
    for kind in ("cim", "opendss"):
        query = f"SELECT saifi, saidi_min FROM reliability_indices WHERE network LIKE '{kind}%'"
        first, *others = workspace.rows(query)
        assert first[0] > 0 and others == [approx(first)] * 5


def test_lengths_without_units_take_the_one_that_fits_or_are_asked_about(tmp_path):
    total = sum(km for *_, km in tree(0))
    assert sum(lines(of_script(tmp_path, script(0, "m", has_units=False)))) == approx(total)
    with pytest.raises(InputError, match=r"fit km or mi\. State it with --length-unit"):
        of_script(tmp_path, script(0, has_units=False))
    assert sum(lines(of_script(tmp_path, script(0, has_units=False), "km"))) == approx(total)


def test_a_line_code_keeps_its_unit_when_an_impedance_follows_it(tmp_path):
    text = HEAD + (
        "new linecode.c r1=0.2 x1=0.1 units=km\nnew line.a b0 b1 linecode=c length=500 units=m "
        "c1=250\nnew load.p bus1=b1 kv=20"
    )
    row = of_script(tmp_path, text)["branches"]["length_km", "r_ohm", "capacitance_nf"].row(0)
    assert row == approx((0.5, 0.1, 125))


def test_three_single_phase_switches_with_fuses_are_one(tmp_path):
    text = HEAD + "".join(
        f"new line.s{n} b0.{n} b1.{n} phases=1 switch=y\nnew fuse.f{n} line.s{n} 1\n" for n in "123"
    )
    found = of_script(tmp_path, text + "new load.p bus1=b1 kv=20")
    assert found["switches"]["branch_id", "kind"].rows() == [("s1", "fuse")]


def test_a_stated_unit_does_not_excuse_the_scripts_own(tmp_path):
    text = HEAD + "new line.a b0 b1 r1=0.3 x1=0.4 length=800 units=km\nnew load.p bus1=b1 kv=20"
    with pytest.raises(InputError, match="800 km or longer"):
        of_script(tmp_path, text)
    with pytest.raises(InputError, match="Correct units="):
        of_script(tmp_path, text, "m")


def test_a_unit_holds_through_like_edit_and_batchedit_and_a_geometry_has_metres(tmp_path):
    text = HEAD + (
        "new line.a b0 b1 length=500 units=meters\nline.a.r1=0.0002 x1=0.0001\n"
        "new line.b like=a bus1=b1 bus2=b2 length=300 r1=0.0002 x1=0.0001\n"
        "new line.c b2 b3 length=2\nbatchedit line.^c units=mi r1=0.3 x1=0.6\n"
        "new wiredata.w rac=0.3 runits=km gmrac=0.5 gmrunits=cm diam=1.5 radunits=cm\n"
        "new linegeometry.g nconds=1 nphases=1 cond=1 wire=w x=0 h=10 units=m\n"
        "new line.d b3.1 b4.1 geometry=g length=70\nnew load.p bus1=b3 kv=20 kw=10"
    )
    assert lines(of_script(tmp_path, text)) == approx([0.5, 0.3, 3.218688, 0.07])


def of_export(folder, text):
    from dss import DSS

    engine = DSS.NewContext()
    engine.AllowChangeDir = engine.AllowEditor = False
    export = f'export cim100 file="{folder / "m.xml"}"'
    for line in [*text.splitlines(), "set voltagebases=[20]", "calcv", "solve", export]:
        engine.Text.Command = line
    return tables(read_cim(folder / "m.xml", Units()))


def test_opendsss_export_has_its_scripts_lines_or_names_those_that_it_lost(tmp_path):
    text = script(1).replace("new line.l6", "new line.own") + (
        "new linecode.c r1=0.2 x1=0.11 c1=250 units=km\n"
        "batchedit line.^l linecode=c units=km\n"
        "new generator.g bus1=b2 kv=20 kw=50"
    )
    theirs, ours = of_script(tmp_path, text), of_export(tmp_path, text)
    assert lines(ours)[:5] == approx([km for *_, km in tree(1)][:5])
    assert lines(ours, "component_type") == lines(theirs, "component_type")
    assert lines(ours, "x_ohm") == approx(lines(theirs, "x_ohm"))
    assert "so give length_km (1: own)" in ours["account"]
    assert ours["nodes"]["generation_kw"].sum() == approx(50 * MEAN_SHARE)
    assert ours["loads"]["customers"].sum() == 600


def test_two_circuits_by_phase_stay_two_and_a_neutral_wire_is_none(tmp_path):
    wires = [(f"{circuit}{n}", n) for circuit in "ab" for n in (1, 2, 3)] + [("n", 4)]
    text = HEAD + "".join(
        f"new line.{name} phases=1 bus1=b0.{n} bus2=b1.{n} rmatrix=[0.3] xmatrix=[0.4] length=2 "
        "units=km\n"
        for name, n in wires
    )
    found = of_script(tmp_path, text + "new load.p bus1=b1 kv=20 kw=10")
    assert lines(found) == [2, 2] and lines(found, "r_ohm") == approx([0.6, 0.6])


def test_an_open_delta_regulator_with_its_jumper_is_one_branch(workspace, tmp_path):
    unit = "phases=1 conns=(delta delta) kvs=(20 20) kvas=(2000 2000) xhl=1 taps=(1 1.05)"
    text = HEAD + (
        f"new transformer.ab buses=(b0.1.2 b1.1.2) {unit}\n"
        f"new transformer.cb buses=(b0.3.2 b1.3.2) {unit}\n"
        "new line.j phases=1 bus1=b0.2 bus2=b1.2 r1=1e-3 r0=1e-3 x1=0 x0=0\n"
        "new load.p bus1=b1 conn=delta kv=20 kw=100"
    )
    workspace.write("m.dss", text)
    printed = workspace.cli("import", "opendss", str(workspace.path / "m.dss"), "--name", "n")
    folder = Folder(workspace, printed)
    assert folder.table("branches")["rating_kva"].to_list() == approx([2000 * 3**0.5])
    assert folder.voltages()["b1"] == approx(21, rel=1e-3)
    assert lines(of_export(tmp_path, text), "rating_kva") == approx([2000 * 3**0.5])


def test_commands_that_follow_a_meters_zone_are_carried_out(tmp_path):
    text = HEAD + (
        "new linecode.new r1=0.1 x1=0.2 units=km\nnew line.a b0 b1 length=2 units=km\n"
        "new line.b b1 b2 length=3 units=km\nnew load.p bus1=b2 kv=20 kw=100\n"
        "new energymeter.m line.a 1\n"
    )
    found = of_script(tmp_path, text + "reconductor line1=a line2=b linecode=new")
    assert lines(found, "r_ohm") == approx([0.2, 0.3])
    found = of_script(tmp_path, text + "remove elementname=line.b keepload=yes")
    assert lines(found) == [2]
    assert found["loads"]["mean_kw"].sum() == approx(100 * MEAN_SHARE, rel=0.01)


def test_powers_and_rates_are_those_that_the_script_means(tmp_path):
    text = HEAD + (
        "new linecode.c r1=0.2 x1=0.1 units=km faultrate=0.01 pctperm=50\n"
        "new line.a b0 b1 linecode=c length=800 units=m\n"
        "new load.p bus1=b1 kv=20 kw=60 status=fixed\nnew load.q bus1=b1 kv=20 kw=60\n"
        "new capacitor.c bus1=b1 kv=20 cuf=2\nnew reactor.x bus1=b0 kv=20 r=0 x=2000\n"
        "new pvsystem.s bus1=b1 kv=20 kva=70 pmpp=90\nnew generator.g bus1=b0 kv=20 kw=40\n"
        "new capacitor.s bus1=b1 bus2=b2 kv=2 kvar=400\nset loadmult=0.5 genmult=0.25"
    )
    found = of_script(tmp_path, text)
    assert (found["loads"]["mean_kw"] / MEAN_SHARE).to_list() == approx([60, 30])
    assert (found["nodes"]["generation_kw"][:2] / MEAN_SHARE).to_list() == approx([10, 70])
    # 20² kV² / 2 kΩ, and 2π × 60 Hz × 2 µF × 20² kV²
    assert found["nodes"]["shunt_kvar"][:2].to_list() == approx([200, -301.593], rel=1e-5)
    assert lines(found, "x_ohm")[1] == approx(-10)
    rates = found["component_types"].drop_nulls("failure_rate_per_km_year")
    assert rates["failure_rate_per_km_year", "outage_h"].rows() == [(0.005, 3)]


@pytest.mark.parametrize(
    ("kv", "mw", "ohm", "volt", "watt", "unit"),
    [
        (0.4, 0.03, 0.2 + 0.08j, 1000, 1e6, "m"),
        (0.4, 0.0008, 0.2 + 0.08j, 1000, 1e6, "m"),
        (400, 300, 0.03 + 0.26j, 1, 1, "km"),
        (400, 300, 0.03 + 0.26j, 1, 1, "m"),
        (20, 0.5, 0.2 + 0.12j, 1000, 1e6, "km"),
        (20, 0.5, 0.2 + 0.12j, 1, 1e6, "m"),
    ],
)
def test_cims_units_are_found_each_by_itself(tmp_path, kv, mw, ohm, volt, watt, unit):
    found = of_cim(tmp_path, cim(0, unit, False, kv, volt, watt, ohm, mw))
    assert found["nodes"]["voltage_kv"].to_list() == approx([kv] * 7)
    assert found["loads"]["mean_kw"].to_list() == approx([1000 * mw * MEAN_SHARE] * 6)
    assert lines(found) == approx([km / (20 if kv < 1 else 1) for *_, km in tree(0)])


@pytest.mark.parametrize(("volt", "watt", "unit"), [(1000, 1, "MW"), (1, 1000, "kW")])
def test_powers_of_a_doubtful_unit_are_asked_about(tmp_path, volt, watt, unit):
    model = cim(0, volt=volt, watt=watt, mw=0.8)
    with pytest.raises(InputError, match="--power-unit"):
        of_cim(tmp_path, model)
    assert of_cim(tmp_path, model, power=unit)["loads"]["mean_kw"][0] == approx(800 * MEAN_SHARE)


@pytest.mark.parametrize("diagonal", [(1, 4, 6), (1, 3, 6)], ids=["by columns", "by rows"])
def test_a_matrix_is_read_in_either_order(tmp_path, diagonal):
    model = cim(0)
    model.add("EQ", "PerLengthPhaseImpedance", "z")
    for n in range(1, 7):
        cell = {"r": 0.5, "x": 0.9} if n in diagonal else {"r": 0.2, "x": 0.55}
        model.add(
            "EQ", "PhaseImpedanceData", f"z{n}", PhaseImpedance="#z", sequenceNumber=n, **cell
        )
    model.add("EQ", "ACLineSegment", "l1", False, PerLengthImpedance="#z")
    assert lines(of_cim(tmp_path, model), "x_ohm")[0] == approx(0.35 * tree(0)[0][2])


@pytest.mark.parametrize("solar_watts", [-3e4, 3e4])
def test_a_motor_draws_and_panels_feed_whichever_way_the_file_counts(tmp_path, solar_watts):
    model = cim(0, "m", volt=1000, watt=1e6)
    model.equipment("AsynchronousMachine", "motor", "b1", p=8e4)
    model.equipment("PowerElectronicsConnection", "pv", "b2", p=solar_watts)
    model.add("EQ", "PhotoVoltaicUnit", "panels", PowerElectronicsConnection="#pv")
    nodes = of_cim(tmp_path, model)["nodes"].sort("node_id")
    assert (nodes["generation_kw"][1:3] / MEAN_SHARE).to_list() == approx([-80, 30])


def test_a_metre_with_the_impedance_of_kilometres_is_an_unknown_length(tmp_path):
    model = cim(0, "m", volt=1000, watt=1e6)
    for _, end, _ in tree(0):
        model.add("EQ", "ACLineSegment", f"l{end}", False, length=1)
    found = of_cim(tmp_path, model)
    assert lines(found) == approx([km for *_, km in tree(0)])
    assert "the length of these lines is unknown" in found["account"]
