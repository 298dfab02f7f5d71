"""What the model of repeated failures learns from a utility's own records."""

from dataclasses import replace
from datetime import date

from schemas import columns
from schemas.fleet import STATION_KEY
from schemas.grid.networks import OfNetwork
from schemas.privacy import KEEP
from schemas.table import Table, column

LEVEL, CONDITION, OWN_HISTORY = "level", "condition", "own_history"
ASSUMED_RATES, RECORDS = RATE_SOURCES = ("assumed", "records")
LIKE_THE_REST, OTHER_ASSETS = UNPLACED = ("like_the_rest", "other_assets")
COMPARED_ASSETS = ("all", "stations", "branches")
# A factor whose interval's ends differ by more than this says nothing, and is not put in words.
WIDEST_INTERVAL = 100
_SHIPPED_SUBJECTS = ("station", "building", "switchgear", "transformer", "lv_board")


class _OfSubject(Table):
    subject: str = column(
        "What fails: a component of stations, or station for all of them; networks/ and a "
        "network's name; or a group under assets/.",
        privacy=replace(columns.NAME, except_for=_SHIPPED_SUBJECTS),
        refers_to="failure_subjects",
    )


class FailureSubjects(_OfSubject):
    """Each kind of asset whose failure rates are learnt from records, and what those hold."""

    _key = ("subject",)
    kind: str = column(
        "The kind of subject: station, network or group.", isin=["station", "network", "group"]
    )
    model: str = column("The model of failure_scores that gives the rates.", privacy=KEEP)
    first_year: int = column("The first year of the records.")
    last_year: int = column("The last year of the records, at most that of as_of.")
    first_tested_year: int = column(
        "The backtest fits the years before this one, and scores the rest. Null if there was none.",
        nullable=True,
    )
    asset_count: int = column(
        "Number of assets under observation; a renewed one counts anew.", ge=0
    )
    failure_count: float = column("Number of failures that were learnt from.", ge=0)
    shared_count: float = column(
        "Number of those failures that are known only by their zone, feeder or station.", ge=0
    )
    unplaced_count: float = column(
        "Number of those failures that are of no known asset, and count towards the level alone.",
        ge=0,
    )
    assumed_count: float = column(
        "Number of failures that the assumed rates expect in that time; null for a group.",
        nullable=True,
        ge=0,
    )


class FailureScores(_OfSubject):
    """How well each model predicted the last third of the years from the earlier ones."""

    _key = ("subject", "model")
    model: str = column(
        "assumed: the rates without records. flat: one rate. age: age alone. no_condition: age and "
        "covariates. traits: the assumed rates fitted to age, covariates and condition. history: "
        "that with each asset's frailty.",
        privacy=KEEP,
    )
    deviance: float = column(
        "Poisson deviance of each asset's later failures; lower is better. Null if untested.",
        nullable=True,
        ge=0,
    )
    caught_share: float = column(
        "Share of the later failures that fell on the tenth of assets, or of length, rated worst.",
        nullable=True,
        in_range=(0, 1),
    )
    is_chosen: bool = column("Whether the published rates are this model's.")
    expected_count: float = column(
        "Number of later failures that the model expected.", nullable=True
    )
    failure_count: float = column("Number of later failures that there were.", nullable=True)


class FailureEffects(_OfSubject):
    """How many times as often one kind of asset has failed as another, by the year and by the piece
    or kilometre. A subject without any failure has no rows."""

    _key = ("subject", "trait", "trait_value")
    trait: str = column(
        "What is compared: age, length, condition or a covariate, as counted; or as the fullest "
        "model has them, the level of the learnt rates and own_history.",
        privacy=KEEP,
    )
    trait_value: str = column("The covariate's value that the factor is of.", privacy=columns.NAME)
    compared_with: str = column("What that value is compared with.", privacy=columns.NAME)
    factor: float = column("How many times as often it fails.", ge=0)
    factor_low: float = column("Lower end of the factor's 95 % interval.", ge=0)
    factor_high: float = column("Upper end of the factor's 95 % interval.", ge=0)
    is_clear: bool = column(
        "Whether the factor differs from 1 beyond chance, given how many values its covariate has."
    )
    assumed_factor: float = column(
        "For condition, the factor that gridlife assumes without records.", nullable=True, ge=0
    )


class FaultPlacement(Table):
    """How closely each outage log places the faults of its observed time."""

    _key = ("utility",)
    utility: str = columns.utility("The utility: the name of its folder under outages/.")
    fault_count: int = column("Number of faults in the observed time.", ge=0)
    placed_count: int = column(
        "Number of faults at a known station, node, branch, switch or feeder.", ge=0
    )
    level_only_count: int = column(
        "Number of faults that name only a component, or an asset that the workspace lacks.", ge=0
    )
    unplaced_count: int = column("Number of faults that name nothing.", ge=0)
    unplaced_as: str = column(
        "What the faults that name nothing count as: like_the_rest, or other_assets.",
        isin=UNPLACED,
    )


class Storms(Table):
    """The days on which a network or a group had far more faults than chance allows. Ranges take
    them as a part of their own."""

    _key = ("network", "asset_group", "first_day")
    network: str = columns.network("The network, if it is one's.", nullable=True)
    asset_group: str = column("The group, if it is one's.", nullable=True, privacy=columns.NAME)
    first_day: date = column("The day on which the storm began.")
    fault_count: int = column("Number of faults in the storm.", ge=1)
    fault_share: float = column("The storm's share of all observed faults.", in_range=(0, 1))
    observed_years: float = column("The observed time, in which it came once.", "years", gt=0)


class StationFaults(Table):
    """The outages of the logs in which a station itself failed, or may have."""

    _internal = True
    _key = ("utility", "outage_number")
    utility: str = columns.utility()
    outage_number: int = column("The outage's number in its log.")
    day: date = column("The day on which it began.")
    station_id: str = columns.station_id(
        "The station today, or as the log names one that is gone.", nullable=True
    )
    component: str = columns.component(nullable=True)
    weight: float = column("The probability that it was a station's own failure.", gt=0, le=1)


class StationShapes(Table):
    """How a component's learnt rate goes with condition and age, beyond the assumed one."""

    _internal = True
    _key = ("component",)
    component: str = columns.component()
    condition_power: float = column("The rate goes with the assumed one to this power.")
    age_factors: list[float] = column("The factor at each age from 0 to 100.")


class StationFactors(Table):
    """The factors on the rates of the components that have learnt ones."""

    _internal = True
    _key = ("component", *STATION_KEY)
    component: str = columns.component()
    utility: str = columns.utility()
    station_id: str = columns.station_id()
    factor: float = column("The factor of its covariates and its own history.", ge=0)
    new_factor: float = column("The factor once it is renewed.", ge=0)


class NetworkFactors(OfNetwork):
    """The factors on the rates of a network's assets that have learnt ones."""

    _internal = True
    _key = ("network", "asset_kind", "asset_id")
    asset_kind: str = column("The kind of asset: node, branch or switch.")
    asset_id: str = columns.asset_id()
    factor: float = column("The factor on its assumed rates in the reference year.", ge=0)
    growth_per_year: float = column("Exponent with which the factor grows from then on.")
    new_factor: float = column("The factor once it is renewed.", ge=0)


class RelaidFactors(OfNetwork):
    """The factors on the type's rates of the branches that a variant lays anew."""

    _internal = True
    _key = ("network", "grid", "branch_id")
    grid: str = column("The variant's grid.")
    branch_id: str = columns.branch_id()
    factor: float = column("The factor that the records give a new asset there.", ge=0)


class UnplacedFaults(OfNetwork):
    """The faults that are a network's, or are likely to be, but of no known place in it."""

    _internal = True
    _key = ("network", "outage_number")
    outage_number: int = column("The outage's number in its log.")
    day: date = column("The day on which it began.")
    branch_id: str = column("The branch that it names, which is gone.", nullable=True)
    weight: float = column("The probability that it was of the network's assets.", gt=0, le=1)


class RatedNetworks(OfNetwork):
    """The networks with assets whose rates are not just their types'."""

    _internal = True
    _key = ("network",)


class NetworkFaults(OfNetwork):
    """The stages of the logs' faults, by the network that they struck."""

    _internal = True
    _key = ("network", "utility", "record")
    utility: str = columns.utility()
    record: int = column("The stage's record in its log.")
    outage_number: int = column("The outage's number in its log.")
    day: date = column("The day on which the outage began.")
    is_counted: bool = column("Whether the stage is in the indices.")
    is_own_failure: bool = column("Whether its cause is asset, or is not known.")
    is_of_station: bool = column("Whether a station failed that the network is linked to.")
    is_alien: bool = column("Whether the outage is of a cause or an asset that nothing computes.")
    is_unplaced: bool = column(
        "Whether the outage names nothing, and is taken for another asset's."
    )
    customers: float = column("Number of customers interrupted.")
    duration_min: float = column("The length of the stage.", nullable=True)
    node_id: str = column("The node that failed.", nullable=True)
    branch_id: str = column("The branch that failed.", nullable=True)
    route: str = column("The alias of several branches, one of which failed.", nullable=True)
    switch_id: str = column("The switch that tripped.", nullable=True)
    feeder: str = column("The feeder.", nullable=True)


class LoggedNetworks(OfNetwork):
    """The networks that an outage log covers."""

    _internal = True
    _key = ("network",)
    utility: str = columns.utility()
    located_share: float = column("Share of its faults whose network, if any, can be told.")


class LearntOutageTimes(OfNetwork):
    """The outage times of component types, from the faults after which customers wait for the
    repair."""

    _key = ("network", "component_type")
    component_type: str = columns.component_type()
    fault_count: int = column("Number of such faults in the log.", ge=1)
    measured_h: float = column("Mean length of those faults' longest stage.", "h", ge=0)
    assumed_h: float = column("The type's outage_h as given.", "h", ge=0)
    outage_h: float = column("The outage time that the runs use, between the two.", "h", ge=0)


class MeasuredAgainstComputed(OfNetwork):
    """What a network's log measures in a mean year, against what the analytic method computes.
    Planned work, upstream faults and force majeure are in neither."""

    _key = ("network", "feeder", "measure")
    feeder: str = column(
        "The feeder, over its own customers; null for the whole network.",
        privacy=columns.NAME,
        nullable=True,
    )
    measure: str = column("The index: saifi or saidi_min.", isin=["saifi", "saidi_min"])
    assets: str = column(
        "Whose faults are compared: all; or only those of stations or branches, if the log has no "
        "others.",
        isin=COMPARED_ASSETS,
    )
    observed_years: float = column("The time that the log covers.", "years", gt=0)
    outage_count: int = column("Number of outages in that time.", ge=0)
    measured: float = column("The index that the log gives, for one year.", ge=0)
    computed: float = column(
        "The index in the reference year, from the network's rates and times as given.", ge=0
    )
    chance_low: float = column(
        "Lower end of the range in which chance puts the measured index 19 times in 20, if the "
        "computed one is right.",
        ge=0,
    )
    chance_high: float = column(
        "Upper end of the range that chance allows the measured index.", ge=0
    )
    is_within: bool = column("Whether the measured index lies in that range.")
    learnt: float = column(
        "The index in the reference year with the rates fitted to the records.", ge=0
    )
