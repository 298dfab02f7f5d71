"""The internal table that all models start from."""

from datetime import date

import polars as pl

from schemas.table import Table, column


class Observations(Table):
    """Each graded component and station. The from_ columns are null unless it ends a pair."""

    _internal = True
    _key = ("component", "station_number", "inspected_on")
    component: str = column("A component, or station.")
    station_number: pl.Int32 = column("Counts the graded stations from 0, in the order of names.")
    inspected_on: date = column("Day of the inspection.")
    utility: str = column("The utility.")
    station_id: str = column("Its identifier of the station.")
    strategy_: str = column("As in inspections.", nullable=True, alias="strategy")
    station_type: str = column("As in inspections.", nullable=True)
    switchgear_insulation: str = column("As in inspections.", nullable=True)
    transformer_type: str = column("As in inspections.", nullable=True)
    inspection_cycle: str = column("Its place among a station's several visits.", nullable=True)
    inspection_interval: str = column("The station's median years between visits.", nullable=True)
    year_built: pl.Int32 = column("Build year.", nullable=True)
    age_years: pl.Int32 = column("Age.", nullable=True)
    is_predecessor: bool = column("As in inspections.")
    is_last: bool = column("Whether no later inspection grades it.")
    state: pl.Int32 = column("Grade, or a station's cluster from 1.")
    condition_index: float = column("Condition index.")
    others_index: float = column("Mean index of the station's other components.", nullable=True)
    from_state: pl.Int32 = column("The state at the inspection before.", nullable=True)
    from_index: float = column("The index then.", nullable=True)
    from_others_index: float = column("others_index then.", nullable=True)
    from_age_years: pl.Int32 = column("The age then.", nullable=True)
    interval_years: float = column("The time since.", nullable=True)
