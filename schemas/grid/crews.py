"""The results of simulations with crews."""

from schemas import columns
from schemas.grid.reliability import VARIANT_KEY, OfVariant, standard_error
from schemas.privacy import KEEP
from schemas.table import column

SHIFTS = ("regular", "on_call")
TASKS = ("find", "isolate", "secure", "reclose", "switch", "generator", "analyse", "repair")


class CrewIndices(OfVariant):
    """How the crews cope with faults, storms aside. The mean times can go into the analytic
    model."""

    _key = VARIANT_KEY
    faults_per_year: float = column("Mean number of faults of every failure mode.", "1/year", ge=0)
    faults_error: float = standard_error("faults_per_year", "1/year")
    earth_fault_h: float = column(
        "Time from each earth fault until it is switched off, summed over a year (Thies, Eq. "
        "4.12).",
        "h/year",
        ge=0,
    )
    earth_fault_error_h: float = standard_error("earth_fault_h", "h/year")
    earth_fault_probability: float = column(
        "Share of the time in which an earth fault is standing.", ge=0
    )
    earth_fault_probability_error: float = standard_error("earth_fault_probability")
    unplanned_h: float = column(
        "Time from each fault until it is repaired, summed over a year (Thies, Eq. 4.13).",
        "h/year",
        ge=0,
    )
    unplanned_error_h: float = standard_error("unplanned_h", "h/year")
    unplanned_probability: float = column(
        "Share of the time in which some fault is not yet repaired.", ge=0
    )
    unplanned_probability_error: float = standard_error("unplanned_probability")
    isolation_h: float = column(
        "Mean time from a trip until isolation, weighted by the customers that this restores.",
        "h",
        ge=0,
        nullable=True,
    )
    isolation_error_h: float = standard_error("isolation_h", "h")
    switching_h: float = column(
        "Mean time from a trip until a tie closes, weighted by the customers that this restores.",
        "h",
        ge=0,
        nullable=True,
    )
    switching_error_h: float = standard_error("switching_h", "h")
    generator_h: float = column(
        "Mean time from a trip until a generator runs, weighted by the customers that it supplies.",
        "h",
        ge=0,
        nullable=True,
    )
    generator_error_h: float = standard_error("generator_h", "h")
    outage_factor: float = column(
        "Simulated time from a trip until the repair, divided by the component types' outage "
        "times.",
        ge=0,
        nullable=True,
    )
    outage_factor_error: float = standard_error("outage_factor")


class CrewWorkloads(OfVariant):
    """The time that faults cost each team, with travel, by the shift in which it is spent."""

    _key = (*VARIANT_KEY, "team", "shift")
    team: str = column("The team; all if there is only one.", privacy=columns.NAME)
    shift: str = column("The shift in which the time is spent: regular or on_call.", isin=SHIFTS)
    people: int = column("Number of the team's people on duty in this shift.", ge=0)
    busy_h: float = column(
        "Hours that the team's people spend on faults, also those who stay on after their shift.",
        "h/year",
        ge=0,
    )
    busy_error_h: float = standard_error("busy_h", "h/year")
    busy_share: float = column(
        "Hours spent on faults, divided by the hours on duty; null without any.",
        ge=0,
        nullable=True,
    )


class _OfFaults(OfVariant):
    shift: str = column(
        "The shift in which the faults struck: regular, on_call or all.", privacy=KEEP
    )
    failure_mode: str = column(
        "The faults' failure mode, or all.", privacy=KEEP, refers_to="times_to_site"
    )


class TimesToSite(_OfFaults):
    """The time to site: from a fault until someone is at its first task, or has found an earth
    fault."""

    _key = (*VARIANT_KEY, "shift", "failure_mode")
    fault_count: int = column("Number of simulated faults behind the figures.", ge=1)
    mean_min: float = column("Mean time from a fault until someone is on site.", "min", ge=0)
    mean_error_min: float = standard_error("mean_min", "min")
    p95_min: float = column(
        "95th percentile of the time to site: one fault in twenty takes longer.", "min", ge=0
    )
    p95_error_min: float = standard_error("p95_min", "min")


class TimeToSiteShares(_OfFaults):
    """The distribution of the time to site."""

    _key = (*VARIANT_KEY, "shift", "failure_mode", "within_min")
    within_min: int = column("The time to site for which the share is given.", "min", ge=0)
    share: float = column(
        "Share of the faults that are reached in less than within_min.", ge=0, le=1
    )
    share_error: float = standard_error("share")


class ShiftIndices(OfVariant):
    """The crews' reliability indices, split by the shift in which the interruptions began."""

    _key = (*VARIANT_KEY, "shift")
    shift: str = column("The shift in which the faults struck: regular or on_call.", isin=SHIFTS)
    saifi: float = column("The shift's part of SAIFI.", "1/year", ge=0, nullable=True)
    saifi_error: float = standard_error("saifi", "1/year")
    saidi_min: float = column("The shift's part of SAIDI.", "min/year", ge=0, nullable=True)
    saidi_error_min: float = standard_error("saidi_min", "min/year")
    asidi_min: float = column("The shift's part of ASIDI.", "min/year", ge=0, nullable=True)
    asidi_error_min: float = standard_error("asidi_min", "min/year")
    ens_mwh: float = column("The shift's part of the energy not supplied.", "MWh/year", ge=0)
    ens_error_mwh: float = standard_error("ens_mwh", "MWh/year")


class _OfRepairs(OfVariant):
    component_type: str = columns.component_type()
    shift: str = column(
        "The shift in which the faults struck: regular, on_call or all.", privacy=KEEP
    )


class RepairTimes(_OfRepairs):
    """The time from a fault until its repair ends, with all waiting for people. Storms aside."""

    _key = (*VARIANT_KEY, "component_type", "shift")
    repair_count: int = column("Number of simulated repairs behind the figures.", ge=1)
    mean_h: float = column("Mean time from a fault until the repair ends.", "h", ge=0)
    mean_error_h: float = standard_error("mean_h", "h")
    median_h: float = column("Time within which half of the repairs end.", "h", ge=0)
    p95_h: float = column("Time within which 19 of 20 repairs end.", "h", ge=0)


class RepairTimeShares(_OfRepairs):
    """The distribution of the time from a fault until its repair ends."""

    _key = (*VARIANT_KEY, "component_type", "shift", "within_h")
    within_h: int = column("The time for which the share is given.", "h", ge=1)
    share: float = column("Share of the repairs that end within that time.", ge=0, le=1)
    share_error: float = standard_error("share")


class StormIndices(OfVariant):
    """What storms add to the reliability indices. They are force majeure, and in no other table."""

    _key = VARIANT_KEY
    faults_per_year: float = column("Mean number of faults in storms.", "1/year", ge=0)
    faults_error: float = standard_error("faults_per_year", "1/year")
    saifi: float = column(
        "SAIFI of storms: interruptions per customer.", "1/year", ge=0, nullable=True
    )
    saifi_error: float = standard_error("saifi", "1/year")
    saidi_min: float = column(
        "SAIDI of storms: time without supply per customer.", "min/year", ge=0, nullable=True
    )
    saidi_error_min: float = standard_error("saidi_min", "min/year")
    asidi_min: float = column(
        "ASIDI of storms: time without supply, weighted by power.", "min/year", ge=0, nullable=True
    )
    asidi_error_min: float = standard_error("asidi_min", "min/year")
    ens_mwh: float = column("Energy not supplied because of storms.", "MWh/year", ge=0)
    ens_error_mwh: float = standard_error("ens_mwh", "MWh/year")


class FaultTimelines(OfVariant):
    """One simulated fault, step by step. Times count from the fault."""

    _key = (*VARIANT_KEY, "step_number")
    step_number: int = column("The step's place in the order in which the steps end, from 1.", ge=1)
    asset_id: str = columns.asset_id("Identifier of the asset that failed.")
    failure_mode: str = column("The way in which the asset failed.", privacy=KEEP)
    shift: str = column("The shift in which the fault struck: regular or on_call.", isin=SHIFTS)
    task: str = column(
        f"What happens in this step: fault, remote_switching, or a task: {', '.join(TASKS)}.",
        privacy=KEEP,
    )
    node_id: str = columns.node_id(
        "The node at which the step takes place; null for the control room.", nullable=True
    )
    team: str = column("The team whose member did the task.", nullable=True, privacy=columns.NAME)
    person: int = column(
        "The member of the team who did the task, counted from 1.", ge=1, nullable=True
    )
    called_h: float = column(
        "Time from the fault until the person was sent.", "h", ge=0, nullable=True
    )
    arrived_h: float = column(
        "Time from the fault until the person began the task.", "h", ge=0, nullable=True
    )
    done_h: float = column(
        "Time from the fault until the step was done, or left for another fault.", "h", ge=0
    )
    customers_out: int = column(
        "Customers whom this fault leaves without supply after this step.", ge=0
    )


class CrewSums(OfVariant):
    """For one batch of years, the sums that give a weighted mean and its standard error."""

    _internal = True
    _key = (*VARIANT_KEY, "first_year", "measure")
    first_year: int = column("The first simulated year of the batch.")
    measure: int = column("The measure, as its row in the kernel's sums.")
    sums: list[float] = column(
        "Sums of 1, w, w x, w², w² x and w² x², for values x with weights w."
    )


class SiteTimeCounts(OfVariant):
    """For one batch of years, a histogram of the times to site."""

    _internal = True
    _key = (*VARIANT_KEY, "first_year", "cell")
    first_year: int = column("The first simulated year of the batch.")
    cell: int = column("The histogram's cell: shift, failure mode and bin of time in one number.")
    fault_count: int = column("Number of faults in this cell of the histogram.")


class RepairTimeCounts(OfVariant):
    """For one batch of years, a histogram of the times until repairs end."""

    _internal = True
    _key = (*VARIANT_KEY, "first_year", "component_type", "shift", "bin")
    first_year: int = column("The first simulated year of the batch.")
    component_type: str = columns.component_type()
    shift: str = column("The shift in which the faults struck.", isin=SHIFTS)
    bin: int = column("The histogram's bin of time.")
    repair_count: int = column("Number of repairs in this cell of the histogram.")
