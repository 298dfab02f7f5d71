import shutil

import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.imported import OPENDSS_FEEDER as FEEDER
from tests.imported import OPENDSS_LOADS, Folder
from tests.peers import opendss_saifi
from tests.workspaces import SHARED


def arguments(workspace, script):
    workspace.write("dss/master.dss", script)
    workspace.write("dss/sub/loads.dss", OPENDSS_LOADS)
    return "import", "opendss", str(workspace.path / "dss/master.dss"), "--name", "n"


def imported(workspace, path):
    return Folder(workspace, workspace.cli("import", "opendss", str(path), "--name", "n"))


def test_rates_protection_and_customers_give_the_indices_worked_out_by_hand(workspace):
    folder = Folder(workspace, workspace.cli(*arguments(workspace, FEEDER)))
    assert folder.table("branches")["length_km"].to_list() == approx([3.218688, 0.9144, None])
    workspace.compute()
    # a fails 0.2 times a year, and all are out: A for its 6 h, and B until the tie is closed.
    # b fails 0.15 times, and only B is out, for 3 h.
    [(saifi, saidi)] = workspace.rows("SELECT saifi, saidi_min FROM reliability_indices")
    assert saifi == approx(0.2 + 0.15 / 4, rel=1e-3)
    assert saidi == approx(60 * (0.2 * (6 * 0.75 + 1.25 * 0.25) + 0.15 * 3 * 0.25), rel=1e-3)


def test_commands_and_properties_that_run_or_write_are_not_carried_out(workspace, monkeypatch):
    mark = workspace.path / "dss/mark"
    script = FEEDER + "\n".join(
        [
            f"doscmd touch {mark}",
            f"dos touch {mark}",
            f"set editor=touch datapath={mark.parent} demandinterval=yes tracecontrol=yes "
            "recorder=yes",
            "solve mode=daily",
            "show voltages",
            "expo voltages",
            "save circuit",
            "new loadshape.s npts=2 mult=(1 2) act=dblsave",
            "new monitor.m line.a 1 action=save",
            "new energymeter.e line.a 1 zonedump",
            "new generator.g bus1=A kv=12.47 kw=1 debugt=yes",
            "generator.g.userm=library.so",
            "edit generator.g d=1 library.so",
            "batchedit generator..* debugtrace=yes",
        ]
    )
    command = arguments(workspace, script)
    monkeypatch.chdir(mark.parent)
    before = set(workspace.path.rglob("*"))
    folder = Folder(workspace, workspace.cli(*command))
    assert {
        x for x in set(workspace.path.rglob("*")) - before if "networks" not in x.parts
    } == set()
    assert "not carried out (5: doscmd in master.dss row 16, doscmd in" in folder.account
    assert "write a file (4: debugtrace in master.dss row 26, usermodel in" in folder.account


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            FEEDER + "redirect gone.dss",
            'master.dss, row 16: OpenDSS cannot take this line: there is no "gone.dss"',
        ),
        (FEEDER + "new line.c bus1=B bus2=C linecode=none", "row 16"),
        (FEEDER + "new line.c bus1=B bus2=C colour=red", '"colour" is no property'),
        (FEEDER + "new lien.c", '"lien" is no class'),
        (FEEDER + "new line.c B C phases=9999999", "no count from 1 to 100"),
        (FEEDER + "recloser.r.monitoredterm=-1", "no count from 1 to 100"),
        (FEEDER + "line.a.pctperm=NaN", "line.a: pctperm is no number"),
        (FEEDER + "line.a.repair=-1", ".dss: line.a: repair is no number, or out of range"),
        ("redirect master.dss", "levels of scripts"),
        ("! nothing", "defines no circuit"),
        (FEEDER[: FEEDER.index("New Line.a") + 8], "row 7"),
    ],
)
def test_a_faulty_script_is_named_and_nothing_is_written(workspace, script, message):
    assert message in workspace.error(*arguments(workspace, script))
    assert not (workspace.path / "networks").exists()


def test_ieee_13_has_its_lengths_and_opendsss_voltages_and_no_rates_by_the_foot(
    workspace, expected
):
    from opendssdirect import dss

    master = SHARED / "networks/opendss-ieee13/IEEE13Nodeckt.dss"
    folder = imported(workspace, master)
    assert (folder.table("branches")["length_km"].sum(), folder.table("loads").height) == (
        approx(2.49936),
        15,
    )
    dss.Text.Command(f'redirect "{master}"')
    voltages = folder.voltages()
    for bus in ("632", "634", "671", "675"):
        dss.Circuit.SetActiveBus(bus)
        assert voltages[bus] == approx(np.mean(dss.Bus.VMagAngle()[::2]) * 3**0.5 / 1000, rel=0.005)
    workspace.compute()
    assert workspace.value("SELECT saifi FROM reliability_indices") < 0.1


@pytest.mark.parametrize("rates", ["", "batchedit line.s_.* faultrate=0.0001"])
def test_circuit_5_with_protection_has_the_saifi_of_relcalc(workspace, expected, rates):
    folder = workspace.path / "ckt5"
    shutil.copytree(SHARED / "networks/opendss-ckt5", folder, copy_function=shutil.copyfile)
    master, lines = folder / "Master_ckt5.dss", (folder / "Lines_ckt5.dss").read_text().splitlines()
    spurs = [x.split()[1] for x in lines if "switch=y" in x and "enabled=True" in x]
    added = [
        f"new fuse.f{n} monitoredobj={x} monitoredterm=1 ratedcurrent=1e6"
        for n, x in enumerate(spurs)
    ]
    added += [
        "new recloser.r monitoredobj=Line.MDV201_connector monitoredterm=1 phasetrip=1e6 "
        "groundtrip=1e6"
    ]
    master.write_text("\n".join([master.read_text(), *added, rates]))
    network = imported(workspace, master)
    assert network.table("branches")["length_km"].sum() == approx(89.60, abs=0.005)
    assert network.table("loads").select(pl.len(), pl.sum("customers")).row(0) == (1379, 1379)
    assert ("also a foot" in network.printed) == (not rates)
    workspace.compute()
    theirs = opendss_saifi(f'redirect "{master}"\nset controlmode=off\nsolve')
    assert workspace.value("SELECT saifi FROM reliability_indices") == approx(theirs, rel=0.005)
