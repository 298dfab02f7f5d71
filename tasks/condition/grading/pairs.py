"""Makes a pair of visits compare like with like, and parts recorded work from ageing.

A pair is two successive visits to a station. It has three ends, each with a state and an index:

    seen  what the earlier visit found
    from  what was left of that after recorded work, which is where ageing starts
    to    what the later visit found

A gap is a point that a visit says nothing of. A point that is a gap at either visit counts at
neither.
"""

from dataclasses import dataclass

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import CLUSTERS, INSPECTION_KEY, STATION
from tasks.condition.grading.grades import cluster_of, index_of, weighted_index
from tasks.condition.groups import weights_of
from tasks.ingest.fleet.work import restoring_work

# A pair is named by its later visit. `seen_on` is the day of its earlier one.
_PAIR = [*INSPECTION_KEY, "seen_on"]
_PAIR_AND_COMPONENT = [*_PAIR, "component"]
_ENDS = ("seen", "from", "to")


@dataclass(frozen=True)
class History:
    """What happened at the stations that have gaps or recorded work. Other pairs need no care."""

    stations: pl.LazyFrame
    grades: pl.LazyFrame
    findings: pl.LazyFrame
    gaps: pl.LazyFrame
    restored: pl.LazyFrame
    work_coverage: pl.DataFrame
    weights: dict[str, float]

    @classmethod
    def from_tables(
        cls,
        component_grades: pl.LazyFrame,
        findings: pl.LazyFrame,
        gaps: pl.LazyFrame,
        work: pl.LazyFrame,
        work_coverage: pl.LazyFrame,
        components: pl.LazyFrame,
    ) -> "History":
        """Keep in memory the rows of the stations that have gaps or recorded work."""
        stations = pl.concat([gaps.select(STATION_KEY), work.select(STATION_KEY)])
        stations = stations.unique().collect().lazy()
        coverage = work_coverage.collect()
        # A last finding that no work has repaired counts too, at a station without any work.
        with_list = findings.filter(pl.col("utility").is_in(coverage["utility"].implode()))
        with_findings = pl.concat([stations, with_list.select(STATION_KEY)]).unique()

        def at_these_stations(
            rows: pl.LazyFrame, stations: pl.LazyFrame = stations
        ) -> pl.LazyFrame:
            return rows.join(stations, on=STATION_KEY, how="semi").collect().lazy()

        return cls(
            stations=stations,
            grades=at_these_stations(component_grades.select(*INSPECTION_KEY, "component")),
            findings=at_these_stations(
                findings.filter("is_ageing").drop("file", "sheet"), with_findings
            ),
            gaps=at_these_stations(gaps.filter("is_ageing")),
            restored=at_these_stations(restoring_work(work, components)),
            work_coverage=coverage,
            weights=weights_of(components),
        )

    def compare(self, pairs: pl.DataFrame, component: str) -> pl.DataFrame:
        """The three ends of those pairs that are at these stations, and the day of any work.

        `component` may be the station as a whole. The ends are null if the visits cannot be
        compared.
        """
        affected = pairs.lazy().select(_PAIR).join(self.stations, on=STATION_KEY, how="semi")
        if component == STATION:
            compared = self._compare_stations(affected)
        else:
            of_component = self._compare_components(
                affected.with_columns(component=pl.lit(component))
            )
            compared = of_component.with_columns(
                index_of(pl.col(f"{end}_state")).alias(f"{end}_index") for end in _ENDS
            )
        columns = [f"{end}_{kind}" for end in _ENDS for kind in ("state", "index")]
        return affected.join(
            compared.select(*_PAIR, *columns, "worked_on"), on=_PAIR, how="left"
        ).collect()

    def _compare_components(self, pairs: pl.LazyFrame) -> pl.LazyFrame:
        """Each end's worst grade among the points that both visits answer.

        A pair is left out if those are under half of the points of the fuller visit.
        """
        point_key = [*_PAIR_AND_COMPONENT, "point", "unit"]
        earlier_gaps = _at_visit(pairs, "seen_on", self.gaps)
        later_gaps = _at_visit(pairs, "inspected_on", self.gaps)
        unlike = _sharing_too_few_points(earlier_gaps, later_gaps)
        is_repaired = (pl.col("repaired_on") < pl.col("inspected_on")).fill_null(False)
        earlier = (
            _at_visit(pairs, "seen_on", self.findings)
            .join(later_gaps, on=point_key, how="anti")
            .group_by(_PAIR_AND_COMPONENT)
            .agg(
                seen_state=pl.col("grade").max(),
                from_state=pl.col("grade").filter(~is_repaired).max(),
                repaired_on=pl.col("repaired_on").filter(is_repaired).max(),
            )
        )
        later = (
            _at_visit(pairs, "inspected_on", self.findings)
            .join(earlier_gaps, on=point_key, how="anti")
            .group_by(_PAIR_AND_COMPONENT)
            .agg(to_state=pl.col("grade").max())
        )
        restored = (
            pairs.join(self.restored, on=[*STATION_KEY, "component"])
            .filter(pl.col("done_on").is_between("seen_on", "inspected_on", closed="left"))
            .group_by(_PAIR_AND_COMPONENT)
            .agg(restored_on=pl.col("done_on").max())
        )
        has_improved = pl.col("from_state") < pl.col("seen_state")
        return (
            pairs.join(unlike, on=_PAIR_AND_COMPONENT, how="anti")
            .join(earlier, on=_PAIR_AND_COMPONENT, how="left")
            .join(later, on=_PAIR_AND_COMPONENT, how="left")
            .join(restored, on=_PAIR_AND_COMPONENT, how="left")
            .with_columns(pl.col(f"{end}_state").fill_null(1) for end in _ENDS)
            .with_columns(
                worked_on=pl.max_horizontal(
                    "restored_on", pl.when(has_improved).then("repaired_on")
                )
            )
        )

    def _compare_stations(self, pairs: pl.LazyFrame) -> pl.LazyFrame:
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
        graded_components = (
            ends.group_by(_PAIR_AND_COMPONENT)
            .agg(has_earlier=pl.col("is_earlier").any(), has_later=~pl.col("is_earlier").all())
            .with_columns(component_count=pl.len().over(_PAIR))
        )
        has_end = {"seen": "has_earlier", "from": "has_earlier", "to": "has_later"}

        def station_index(end: str) -> pl.Expr:
            component_index = pl.when(has_end[end]).then(index_of(pl.col(f"{end}_state")))
            by_component = [
                (component_index.filter(component=name).max(), weight)
                for name, weight in self.weights.items()
            ]
            return weighted_index(by_component).alias(f"{end}_index")

        return (
            self._compare_components(graded_components.select(_PAIR_AND_COMPONENT))
            .join(graded_components, on=_PAIR_AND_COMPONENT)
            .filter(2 * pl.len().over(_PAIR) >= pl.col("component_count"))
            .group_by(_PAIR)
            .agg(*map(station_index, _ENDS), pl.col("worked_on").max())
            .drop_nulls([f"{end}_index" for end in _ENDS])
            .with_columns(
                state_of_cluster(cluster_of(pl.col(f"{end}_index"))).alias(f"{end}_state")
                for end in _ENDS
            )
        )


def _at_visit(pairs: pl.LazyFrame, day_column: str, rows: pl.LazyFrame) -> pl.LazyFrame:
    """Join to each pair its component's `rows` from the visit whose day is in that column."""
    key = [*STATION_KEY, "component"]
    return pairs.join(
        rows.rename({"inspected_on": "day"}), left_on=[*key, day_column], right_on=[*key, "day"]
    )


def _sharing_too_few_points(earlier_gaps: pl.LazyFrame, later_gaps: pl.LazyFrame) -> pl.LazyFrame:
    """The pairs whose visits share no point, or under half of those that the fuller one answers."""
    is_earlier, point_count = pl.col("is_earlier"), pl.col("point_count").first().cast(pl.Int64)
    gaps = [earlier_gaps.with_columns(is_earlier=True), later_gaps.with_columns(is_earlier=False)]
    return (
        pl.concat(gaps)
        .group_by(_PAIR_AND_COMPONENT)
        .agg(
            shared=point_count - pl.struct("point", "unit").n_unique(),
            fuller=point_count - pl.min_horizontal(is_earlier.sum(), (~is_earlier).sum()),
        )
        .filter((2 * pl.col("shared") < pl.col("fuller")) | (pl.col("shared") == 0))
    )


def state_of_cluster(cluster: pl.Expr) -> pl.Expr:
    """A station's state as a number: 1 for green, 2 for yellow and 3 for red."""
    return cluster.cast(pl.Enum(CLUSTERS)).to_physical().cast(pl.Int32) + 1
