"""Makes a pair of visits compare like with like, and parts recorded work from ageing."""

from dataclasses import dataclass

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import CLUSTERS, INSPECTION_KEY, STATION
from tasks.condition.grades import cluster_of, index_of, weighted_index

# A pair is named by its later visit. `seen_on` is the day of its earlier one.
_PAIR = [*INSPECTION_KEY, "seen_on"]
_OF_COMPONENT = [*_PAIR, "component"]
_ENDS = ("seen", "from", "to")


@dataclass(frozen=True)
class History:
    """What happened at the stations that have gaps or recorded work. Other pairs need no care."""

    stations: pl.LazyFrame
    grades: pl.LazyFrame
    findings: pl.LazyFrame
    gaps: pl.LazyFrame
    restored: pl.LazyFrame
    weights: dict[str, float]

    def compare(self, pairs: pl.DataFrame, subject: str) -> pl.DataFrame:
        """For the pairs of a component or of whole stations: the state and index as `seen` at the
        earlier visit, `from` after any work, and `to` at the later one. All are null if the visits
        cannot be compared. `worked_on` is the day of that work.
        """
        touched = pairs.lazy().select(_PAIR).join(self.stations, on=STATION_KEY, how="semi")
        if subject == STATION:
            compared = self._of_stations(touched)
        else:
            of_component = self._of_components(touched.with_columns(component=pl.lit(subject)))
            compared = of_component.with_columns(
                index_of(pl.col(f"{end}_state")).alias(f"{end}_index") for end in _ENDS
            )
        columns = [f"{end}_{kind}" for end in _ENDS for kind in ("state", "index")]
        return touched.join(
            compared.select(*_PAIR, *columns, "worked_on"), on=_PAIR, how="left"
        ).collect()

    def _of_components(self, pairs: pl.LazyFrame) -> pl.LazyFrame:
        """Each end's worst grade among the points that both visits answer.

        A pair is left out if those are under half of the points of either visit.
        """
        slot = [*_OF_COMPONENT, "point", "unit"]

        def at(day: str, rows: pl.LazyFrame) -> pl.LazyFrame:
            own = [*STATION_KEY, "component"]
            return pairs.join(
                rows.rename({"inspected_on": "day"}), left_on=[*own, day], right_on=[*own, "day"]
            )

        earlier_gaps, later_gaps = (at(day, self.gaps) for day in ("seen_on", "inspected_on"))
        is_earlier, count = pl.col("is_earlier"), pl.col("point_count").first().cast(pl.Int64)
        unlike = (
            pl.concat(
                [
                    earlier_gaps.with_columns(is_earlier=True),
                    later_gaps.with_columns(is_earlier=False),
                ]
            )
            .group_by(_OF_COMPONENT)
            .agg(
                shared=count - pl.struct("point", "unit").n_unique(),
                larger=count - pl.min_horizontal(is_earlier.sum(), (~is_earlier).sum()),
            )
            .filter((2 * pl.col("shared") < pl.col("larger")) | (pl.col("shared") == 0))
        )
        is_mended = (pl.col("mended_on") < pl.col("inspected_on")).fill_null(False)
        earlier = (
            at("seen_on", self.findings)
            .join(later_gaps, on=slot, how="anti")
            .group_by(_OF_COMPONENT)
            .agg(
                seen_state=pl.col("grade").max(),
                from_state=pl.col("grade").filter(~is_mended).max(),
                mended_on=pl.col("mended_on").filter(is_mended).max(),
            )
        )
        later = (
            at("inspected_on", self.findings)
            .join(earlier_gaps, on=slot, how="anti")
            .group_by(_OF_COMPONENT)
            .agg(to_state=pl.col("grade").max())
        )
        restored = (
            pairs.join(self.restored, on=[*STATION_KEY, "component"])
            .filter(pl.col("done_on").is_between("seen_on", "inspected_on", closed="left"))
            .group_by(_OF_COMPONENT)
            .agg(restored_on=pl.col("done_on").max())
        )
        has_improved = pl.col("from_state") < pl.col("seen_state")
        return (
            pairs.join(unlike, on=_OF_COMPONENT, how="anti")
            .join(earlier, on=_OF_COMPONENT, how="left")
            .join(later, on=_OF_COMPONENT, how="left")
            .join(restored, on=_OF_COMPONENT, how="left")
            .with_columns(pl.col(f"{end}_state").fill_null(1) for end in _ENDS)
            .with_columns(
                worked_on=pl.max_horizontal("restored_on", pl.when(has_improved).then("mended_on"))
            )
        )

    def _of_stations(self, pairs: pl.LazyFrame) -> pl.LazyFrame:
        """The weighted index of the components that can be compared, if at least half can."""
        graded = self.grades.select(*STATION_KEY, "component", day="inspected_on").filter(
            pl.col("component").is_in(list(self.weights))
        )
        ends = pl.concat(
            pairs.join(
                graded, left_on=[*STATION_KEY, day], right_on=[*STATION_KEY, "day"]
            ).with_columns(is_earlier=pl.lit(day == "seen_on"))
            for day in ("seen_on", "inspected_on")
        )
        parts = (
            ends.group_by(_OF_COMPONENT)
            .agg(has_earlier=pl.col("is_earlier").any(), has_later=~pl.col("is_earlier").all())
            .with_columns(part_count=pl.len().over(_PAIR))
        )
        has_end = {"seen": "has_earlier", "from": "has_earlier", "to": "has_later"}

        def index(end: str) -> pl.Expr:
            own = pl.when(has_end[end]).then(index_of(pl.col(f"{end}_state")))
            by_component = [
                (own.filter(component=name).max(), weight) for name, weight in self.weights.items()
            ]
            return weighted_index(by_component).alias(f"{end}_index")

        return (
            self._of_components(parts.select(_OF_COMPONENT))
            .join(parts, on=_OF_COMPONENT)
            .filter(2 * pl.len().over(_PAIR) >= pl.col("part_count"))
            .group_by(_PAIR)
            .agg(*map(index, _ENDS), pl.col("worked_on").max())
            .drop_nulls([f"{end}_index" for end in _ENDS])
            .with_columns(
                state_of_cluster(cluster_of(pl.col(f"{end}_index"))).alias(f"{end}_state")
                for end in _ENDS
            )
        )


def state_of_cluster(cluster: pl.Expr) -> pl.Expr:
    """1 for green, 2 for yellow and 3 for red."""
    return cluster.cast(pl.Enum(CLUSTERS)).to_physical().cast(pl.Int32) + 1
