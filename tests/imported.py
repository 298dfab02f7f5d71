"""A pandapower network after its import, set against pandapower's own load flow."""

from dataclasses import replace

import networkx as nx
import numpy as np
import polars as pl

from tasks.importing import folder
from tasks.importing.completion import complete
from tasks.importing.draft import Draft
from tasks.importing.pandapower.elements import Converter
from tasks.importing.pandapower.file import read_net
from tasks.importing.pandapower.read import read_pandapower
from tasks.ingest.network.inputs import NetworkTables
from tasks.ingest.network.network import Network
from tasks.supply.reliability.electrical.load_flow import LoadFlow
from tasks.support.binding import bundle_of
from tasks.support.files import InputFile
from tests.networks import frames_of

OPENDSS_FEEDER = r"""
Clear
New object=Circuit.c basekv=12.47 bus1=S
/* a comment
   new line.never bus1=S bus2=X */
New LineCode.oh r1=0.3 x1=0.6 r0=0.6 x0=1.8 units=mi  ! with a comment
New Line.a S A oh 2 units=mi faultrate=0.5 pctperm=20 repair=4
New Line.b bus1=A bus2=B linecode=oh len=3000 units=ft
~ faultrate=0.0001, pctperm = 50
new line.tie bus1=B bus2=S switch=yes
open line.tie 1
redirect Sub\LOADS.dss
line.a.repair=6
New Recloser.r monitoredobj=Line.a monitoredterm=1
New Fuse.f line.b 1
"""
OPENDSS_LOADS = (
    "new load.p bus1=A kv=12.47 kw=500 numcust=30\nnew load.q bus1=B kv=12.47 kw=100 numcust=10"
)


def files_of(network):
    """The texts of the folder that a description becomes."""
    complete(network, "test")
    files = {f"{x}.csv": rows.write_csv() for x, rows in folder.written_tables(network).items()}
    files["network.toml"] = folder.settings_text(folder.written_settings(network))
    return files | {"assumptions.md": folder.account_text(network, "test")}


def from_pandapower(file):
    return files_of(read_pandapower(file))


class Imported:
    def __init__(self, net):
        import pandapower

        self.net, self.file = net, InputFile("net.json", pandapower.to_json(net).encode())
        self.files = from_pandapower(self.file)
        self.account = self.files["assumptions.md"]
        self.network = Network.collect(bundle_of(NetworkTables, frames_of(self.files)))
        self._ids = Converter(read_net(self.file).tables, Draft()).ids

    def at_peak(self, fixed_taps=False):
        """Our load flow of the normal state, or None if it has no solution."""
        network = self.network
        if fixed_taps:
            nodes = network.nodes.with_columns(voltage_pu=pl.when("is_source").then("voltage_pu"))
            network = replace(network, nodes=nodes)
        flow = LoadFlow(network)
        return flow if flow.set_load(network.load_levels()[1].max()) else None

    def gaps(self, flow):
        """The largest differences from the net's results: in p.u., and in points of loading."""
        voltage = dict(zip(self.network.nodes["node_id"], flow.normal_voltage, strict=True))
        loading = {}
        for name, share in zip(
            self.network.branches["branch_id"], flow.normal_loading, strict=True
        ):
            element = name.split(" #")[0]
            loading[element] = max(loading.get(element, 0), 100 * share)
        return (
            self._gap(voltage, "bus", "vm_pu"),
            max(self._gap(loading, x, "loading_percent") for x in ("line", "trafo", "trafo3w")),
        )

    def _gap(self, ours, table, column):
        """What is unfed or missing counts as 0, on either side."""
        theirs = self.net[f"res_{table}"][column]
        found = [ours.get(self._ids[table, index], 0) for index in theirs.index]
        return abs(np.nan_to_num(found) - np.nan_to_num(theirs.to_numpy(float))).max(initial=0)


class Folder:
    """What `gridlife import` printed, and the folder that it wrote."""

    def __init__(self, workspace, printed, name="n"):
        self.printed, self.path = printed, workspace.path / "networks" / name
        self.account = (self.path / "assumptions.md").read_text(encoding="utf-8")

    def table(self, stem):
        names = (
            "node_id",
            "branch_id",
            "load_id",
            "from_node",
            "to_node",
            "station_id",
            "switch_id",
        )
        text = dict.fromkeys(names, pl.String)
        data = (self.path / f"{stem}.csv").read_bytes()
        known = {x: text[x] for x in pl.read_csv(data, n_rows=0).columns if x in text}
        return pl.read_csv(data, schema_overrides=known, infer_schema_length=None)

    def graph(self):
        """The closed branches that a source reaches."""
        opened = set(self.table("switches").filter("is_open")["branch_id"])
        graph = nx.MultiGraph()
        for name, start, end in self.table("branches")["branch_id", "from_node", "to_node"].rows():
            if name not in opened:
                graph.add_edge(start, end, name)
        sources = self.table("nodes").filter("is_source")["node_id"]
        return graph.subgraph(
            x for each in sources for x in nx.node_connected_component(graph, each)
        )

    def way(self, start, end):
        [edges] = nx.all_simple_edge_paths(self.graph(), start, end)
        return [name for _, _, name in edges]

    def voltages(self):
        """In kV at the peak, by node."""
        files = {x.name: x.read_text(encoding="utf-8") for x in self.path.glob("*.*")}
        files.pop("findings.geojson", None)
        network = Network.collect(bundle_of(NetworkTables, frames_of(files)))
        flow = LoadFlow(network)
        assert flow.set_load(network.load_levels()[1].max())
        kv = flow.normal_voltage * network.nodes["voltage_kv"].to_numpy()
        return dict(zip(network.nodes["node_id"], kv, strict=True))
