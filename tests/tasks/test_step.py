"""A step's signature is its declaration, and a wrong one says why."""

from dataclasses import dataclass

import polars as pl
import pytest

from schemas.grid.cables import CabledNetworks
from schemas.grid.networks import NetworkLoads, Networks
from schemas.grid.variants import Grids
from schemas.inspections import Components, Inspections
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from schemas.settings.workspace import Settings
from schemas.table import DeclarationError, Table, column
from tasks.ingest.inputs import UtilityPartition
from tasks.ingest.network.inputs import GridPartition, NetworkPartition
from tasks.ingest.network.steps import read_networks
from tasks.step import Bundle, Gives, OrEmpty, Outputs, ReferenceYear, Rows, Seed, step
from tasks.support.files import InputFile
from tests.steps import given_by, run_only


@dataclass(frozen=True)
class Pair(Bundle):
    networks: Rows[Networks]
    loads: OrEmpty[Rows[NetworkLoads]]


@dataclass(frozen=True)
class WithSeed(Bundle):
    seed: Seed


def test_parameters_are_bound_by_their_types_in_any_order():
    got = {}

    @step("models")
    def look(
        seed: Seed,
        inspections: Rows[Inspections] | None,
        prices: EconomicSettings,
        pair: Pair,
        components: Rows[Components] | None,
        year: ReferenceYear,
    ) -> None:
        got.update(locals())

    assert look.reads == (Inspections, Networks, NetworkLoads, Components)
    assert look.optional == (Inspections, NetworkLoads, Components)
    settings = Settings(seed=7, reference_year=2030)
    assert look.settings_read(settings) == [7, EconomicSettings(), 2030]
    tables = {Networks: pl.LazyFrame({"a": 1}), Components: pl.LazyFrame({"b": 2})}
    given_by(look, tables, seed=7, reference_year=2030, economics={"life_years": 44})
    assert (got["seed"], got["year"], got["prices"].life_years) == (7, 2030, 44)
    assert got["inspections"] is None and got["components"] is tables[Components]
    assert got["pair"].networks is tables[Networks]
    assert got["pair"].loads.collect().equals(NetworkLoads.from_rows())


class LoadCounts(Table):
    """For a test."""

    _key = ("network", "variant")
    network: str = column("The network.")
    variant: str = column("The variant.")
    load_count: int = column("Loads of the network.")
    interval: float = column("The variant's maintenance interval.")


def test_a_partition_comes_typed_and_the_engine_adds_its_columns(workspace, monkeypatch):
    @step("reliability", each=Grids)
    def count_loads(grid: GridPartition, loads: Rows[NetworkLoads]) -> Gives[LoadCounts]:
        counts = loads.select(load_count=pl.len(), interval=grid.changes.maintenance_interval)
        return {LoadCounts: counts.collect()}

    workspace.rbts("a").rbts("b")
    settings = (workspace.path / "networks/b/network.toml").read_text(encoding="utf-8")
    workspace.write(
        "networks/b/network.toml", f"{settings}\n[variants.v]\nmaintenance_interval = 2"
    )
    run_only(monkeypatch, read_networks, count_loads)
    # RBTS bus 2 has 22 load points.
    assert workspace.compute().table(LoadCounts).rows() == [
        ("a", "base", 22, 1),
        ("b", "base", 22, 1),
        ("b", "v", 22, 2),
    ]


def test_a_step_must_give_what_it_declares():
    @step("models")
    def forgetful() -> Gives[Networks, DataIssues]:
        return {}

    with pytest.raises(TypeError, match=r"forgetful does not give .* see Networks"):
        given_by(forgetful)


def untyped(rows) -> None: ...
def plain_frame(rows: pl.LazyFrame) -> None: ...
def plain_number(year: int) -> None: ...
def no_table(rows: Rows[str]) -> None: ...
def optional_setting(seed: Seed | None) -> None: ...
def starred(*rows: Rows[Networks]) -> None: ...
def mixed_bundle(bundle: WithSeed) -> None: ...
def vague() -> Outputs: ...
def by_network(partition: NetworkPartition) -> None: ...
def by_utility(partition: UtilityPartition) -> None: ...
def with_files(files: list[InputFile]) -> None: ...
def sound() -> None: ...


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (untyped, {}, "`rows` of untyped has no type"),
        (plain_frame, {}, "`rows` of plain_frame has the type .*LazyFrame.* Use Rows"),
        (plain_number, {}, "names no input"),
        (no_table, {}, "names no input"),
        (optional_setting, {}, "only tables can be missing"),
        (starred, {}, "must be a plain parameter"),
        (mixed_bundle, {}, "WithSeed must be a dataclass of tables"),
        (vague, {}, "vague must say what it gives"),
        (by_network, {}, "takes a NetworkPartition, but `each` gives none"),
        (by_network, {"each": UtilityPartition}, "takes a NetworkPartition"),
        (by_utility, {"each": CabledNetworks}, "`utility`, which is no column of CabledNetworks"),
        (with_files, {}, "takes files, so `each` must be a function"),
        (sound, {"stage": "modells"}, "'modells' is not one of ingest, models"),
        (sound, {"each": "network"}, "needs for `each` a table"),
        (sound, {"each": GridPartition}, "needs `among`"),
        (sound, {"among": Networks}, "has `among`, which needs a Partition"),
        (sound, {"where": {"is_rated": True}}, "has `where`, which needs a table"),
        (sound, {"each": Grids, "where": {"rated": True}}, "`rated`, which is no column of Grids"),
    ],
)
def test_a_wrong_declaration_says_why(function, options, message):
    with pytest.raises(DeclarationError, match=message):
        step(**{"stage": "models"} | options)(function)
