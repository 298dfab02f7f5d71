"""What a run's summary says of the transformers' loading."""

from schemas.loading import StationLoading
from schemas.problems import counted
from schemas.settings.economics import WorkSettings
from tasks.step import ReferenceYear, Rows


def describe_loading(
    loading: Rows[StationLoading], reference_year: ReferenceYear, work: WorkSettings
) -> list[str]:
    """How many stations have a known peak, and how many are overloaded now and within the plan."""
    years, last = loading.collect()["overload_year"], reference_year + work.years - 1
    line = (
        f"Loading: known for {counted(len(years), 'station')}. {(years == reference_year).sum():,} "
        f"are overloaded in {reference_year}, and {(years <= last).sum():,} by {last}."
    )
    return [line] if len(years) else []
