"""The mapping of a GIS export: which layers and columns hold the network."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from schemas.settings.column_names import ColumnList, Filters
from schemas.settings.sections import UNKNOWN_WORDS, Section, Texts, as_list

LineType = Literal["overhead_line", "cable", "paper", "pe", "pvc", "xlpe"]
Surface = Literal["minimal", "exposed", "unsealed", "sealed", "inaccessible"]
SwitchKind = Literal["breaker", "fuse", "disconnector", "bypass"]
# Of the keys that a mapping has, the first with a value gives a line's length.
LENGTH_KEYS = ("length_km", "length_ft", "length_mi", "length_m")


def _column(meaning: str) -> ColumnList:
    """A list names the column's other names. The first that the layer has is read."""
    return Field([], description=f"Column of {meaning}.")


class LineColumns(Section):
    line_id: ColumnList = _column("the line's identifier")
    from_node: ColumnList = _column("the node at one end")
    to_node: ColumnList = _column("the node at the other end")
    length_m: ColumnList = _column("the length in metres; by default it is that of the drawing")
    length_km: ColumnList = _column("the length in kilometres, in place of `length_m`")
    length_ft: ColumnList = _column("the length in feet, in place of `length_m`")
    length_mi: ColumnList = _column("the length in miles, in place of `length_m`")
    type: ColumnList = _column("the type, whose values `lines.types` explains")
    year_built: ColumnList = _column("the year or date of laying")
    cable_id: ColumnList = _column("the cable that the line is a piece of")
    surface: ColumnList = _column("the surface above a cable, which `lines.surfaces` explains")
    r_ohm_per_km: ColumnList = _column("the resistance, for the limits of ties")
    x_ohm_per_km: ColumnList = _column("the reactance, for the limits of ties")
    rating_a: ColumnList = _column("the highest current, for the limits of ties")


class RegulatorColumns(Section):
    regulator_id: ColumnList = _column("the voltage regulator's identifier")
    from_node: ColumnList = _column("the node on one side")
    to_node: ColumnList = _column("the node on the other side")


class SwitchColumns(Section):
    switch_id: ColumnList = _column("the switch's identifier")
    from_node: ColumnList = _column("the node on one side")
    to_node: ColumnList = _column("the node on the other side")
    line_id: ColumnList = _column("the line that the switch cuts off, where several meet at it")
    kind: ColumnList = _column("the kind, whose values `switches.kinds` explains")
    state: ColumnList = _column("the normal state")
    remote: ColumnList = _column("whether the switch is remote-controlled")


class _Demand(Section):
    node_id: ColumnList = _column("the node at which it is supplied")
    mean_kw: ColumnList = _column("the mean load")
    peak_kw: ColumnList = _column("the peak load")
    energy_kwh: ColumnList = Field([], description="Columns that add up to the energy of a year.")
    installed_kva: ColumnList = _column("the transformers' rating")
    feeder: ColumnList = _column("the feeder's name")


class StationColumns(_Demand):
    station_id: ColumnList = _column("the station's identifier, as the register has it")
    customers: ColumnList = _column("the number of customers")
    to_node: ColumnList = _column("the node behind the transformer, if lines go on from there")
    remote: ColumnList = _column("whether the station's switches are remote-controlled")


class LoadColumns(_Demand):
    station_id: ColumnList = _column("the station that supplies the row's customers")
    customers: ColumnList = _column("the number of customers; by default a row is one")


class SourceColumns(Section):
    source_id: ColumnList = _column("the source's identifier")
    node_id: ColumnList = _column("the node that it feeds")
    voltage_kv: ColumnList = _column("the nominal voltage, or of a code in `sources.voltages`")
    voltage_pu: ColumnList = _column("the voltage that it holds")


class Layer(Section):
    layer: Texts = Field(min_length=1, description="The layer; of a list, the first that exists.")
    keep: Filters = Field({}, description="Column = the values whose rows are wanted.")
    drop: Filters = Field({}, description="Column = the values whose rows are not.")


class LineLayer(Layer):
    columns: LineColumns = LineColumns()
    type: LineType | None = Field(None, description="The type of lines whose column gives none.")
    types: dict[LineType, Texts] = Field(
        {}, description="overhead_line, cable, paper, pe, pvc or xlpe = the values that mean it."
    )
    surfaces: dict[Surface, Texts] = Field(
        {}, description="minimal, exposed, unsealed, sealed or inaccessible = its values."
    )


class SwitchLayer(Layer):
    columns: SwitchColumns = SwitchColumns()
    kind: SwitchKind | None = Field(None, description="The kind of those whose column gives none.")
    kinds: dict[SwitchKind, Texts] = Field(
        {},
        description="breaker, fuse, disconnector or bypass = the values that mean it. A bypass is "
        "drawn on a line that it does not cut, as beside a regulator or before a capacitor.",
    )
    open: Texts = Field([], description="Values of `state` for open; by default true, yes and 1.")
    remote: Texts = Field([], description="Values of `remote` for yes; by default true, yes and 1.")


class RegulatorLayer(Layer):
    columns: RegulatorColumns = RegulatorColumns()


class StationLayer(Layer):
    columns: StationColumns = StationColumns()
    remote: Texts = Field([], description="Values of `remote` for yes; by default true, yes and 1.")


class LoadLayer(Layer):
    columns: LoadColumns = LoadColumns()


class SourceLayer(Layer):
    columns: SourceColumns = SourceColumns()
    voltages: dict[str, Annotated[float, Field(gt=0)]] = Field({}, description="Code = its kV.")
    is_fallback: bool = Field(False, description="Use it only if no other source can be placed.")


_Longitude = Annotated[float, Field(ge=-180, le=180)]
_Latitude = Annotated[float, Field(ge=-90, le=90)]
_OneOrMore = BeforeValidator(as_list)


class GisMapping(Section):
    crs: str | None = Field(
        None, description='The coordinate system, such as "EPSG:25832", in place of the file\'s.'
    )
    encoding: str | None = Field(None, description="Text encoding of shapefiles that name none.")
    unknown: Texts = Field([], description=UNKNOWN_WORDS)
    voltage_kv: float | None = Field(
        None, gt=1, le=1200, description="Nominal voltage of sources without one; by default 20."
    )
    neutral: Literal["compensated", "earthed"] = Field(
        "compensated",
        description="compensated, also for an isolated one, or earthed, where no earth fault "
        "stands.",
    )
    topology: Literal["nodes", "geometry"] | None = Field(
        None,
        description="What joins the lines; by default nodes, if all layers of lines have them.",
    )
    snap_m: float = Field(0.5, gt=0, le=100, description="A loose end joins a line this near.")
    station_m: float = Field(
        5, ge=0, le=500, description="A loose end joins a station, and a switch a line, this near."
    )
    reach_m: float = Field(
        50, ge=0, le=5000, description="A station that no line meets is joined to one this near."
    )
    radial: bool = Field(
        True, description="Whether circuits that only touch in the drawing are kept apart."
    )
    source_nodes: Texts = Field([], description="Nodes that are sources, in place of a layer.")
    source_points: list[tuple[_Longitude, _Latitude]] = Field(
        [], description="Places of sources in place of a layer, each as [longitude, latitude]."
    )
    skip_missing: bool = Field(
        False, description="Only list the layers and columns that the file lacks, and go on."
    )
    lines: Annotated[list[LineLayer], _OneOrMore] = Field(min_length=1)
    sources: Annotated[list[SourceLayer], _OneOrMore] = Field([])
    stations: Annotated[list[StationLayer], _OneOrMore] = Field([])
    switches: Annotated[list[SwitchLayer], _OneOrMore] = Field([])
    regulators: Annotated[list[RegulatorLayer], _OneOrMore] = Field([])
    loads: Annotated[list[LoadLayer], _OneOrMore] = Field([])
