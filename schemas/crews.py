"""The results of simulations with crews."""

from schemas import columns
from schemas.privacy import KEEP
from schemas.reliability import VARIANT_KEY, OfVariant, standard_error
from schemas.table import column

SHIFTS = ("regular", "on_call")
TASKS = ("find", "isolate", "secure", "reclose", "switch", "generator", "analyse", "repair")


class CrewIndices(OfVariant):
    """How the organisation copes, storms aside. Its times can go into the analytic model."""

    _key = VARIANT_KEY
    faults_per_year: float = column("Faults of every mode.", "1/year", ge=0)
    faults_error: float = standard_error("1/year")
    earth_fault_h: float = column(
        "From each earth fault until it is off, summed (Eq. 4.12).", "h/year", ge=0
    )
    earth_fault_error_h: float = standard_error("h/year")
    earth_fault_probability: float = column("Share of the time with an earth fault standing.", ge=0)
    earth_fault_probability_error: float = standard_error(None)
    unplanned_h: float = column(
        "From each fault until its repair, summed (Eq. 4.13).", "h/year", ge=0
    )
    unplanned_error_h: float = standard_error("h/year")
    unplanned_probability: float = column("Share of the time in an unplanned state.", ge=0)
    unplanned_probability_error: float = standard_error(None)
    isolation_h: float = column(
        "From a trip until isolation, over the customers that it restores.",
        "h",
        ge=0,
        nullable=True,
    )
    isolation_error_h: float = standard_error("h")
    switching_h: float = column(
        "From a trip until a tie closes, over the customers that it restores.",
        "h",
        ge=0,
        nullable=True,
    )
    switching_error_h: float = standard_error("h")
    generator_h: float = column(
        "From a trip until a generator runs, over its customers.", "h", ge=0, nullable=True
    )
    generator_error_h: float = standard_error("h")
    outage_factor: float = column(
        "Time from a trip until the repair, over the types' outage times.", ge=0, nullable=True
    )
    outage_factor_error: float = standard_error(None)


class CrewWorkloads(OfVariant):
    """The time that faults cost each team, with travel, by the shift in which it is spent."""

    _key = (*VARIANT_KEY, "team", "shift")
    team: str = column("The team; all if there is only one.", privacy=columns.NAME)
    shift: str = column("regular or on_call.", isin=SHIFTS)
    people: int = column("How many are on duty then.", ge=0)
    busy_h: float = column("Hours of all its people, also of those who stay on.", "h/year", ge=0)
    busy_error_h: float = standard_error("h/year")
    busy_share: float = column(
        "The same over the hours on duty; null without any.", ge=0, nullable=True
    )


class _OfFaults(OfVariant):
    shift: str = column("When the fault struck: regular, on_call or all.", privacy=KEEP)
    failure_mode: str = column("Its failure mode, or all.", privacy=KEEP, refers_to="times_to_site")


class TimesToSite(_OfFaults):
    """From a fault until someone is at its first task, or has found an earth fault."""

    _key = (*VARIANT_KEY, "shift", "failure_mode")
    fault_count: int = column("Simulated faults behind the figures.", ge=1)
    mean_min: float = column("The mean.", "min", ge=0)
    mean_error_min: float = standard_error("min")
    p95_min: float = column("One fault in twenty takes longer.", "min", ge=0)
    p95_error_min: float = standard_error("min")


class TimeToSiteShares(_OfFaults):
    """The distribution of the time to site."""

    _key = (*VARIANT_KEY, "shift", "failure_mode", "within_min")
    within_min: int = column("A time.", "min", ge=0)
    share: float = column("Share of the faults that are reached in less.", ge=0, le=1)
    share_error: float = standard_error(None)


class StormIndices(OfVariant):
    """What storms add. They are force majeure, and in no other table."""

    _key = VARIANT_KEY
    faults_per_year: float = column("Faults in storms.", "1/year", ge=0)
    faults_error: float = standard_error("1/year")
    saifi: float = column("Interruptions per customer.", "1/year", ge=0, nullable=True)
    saifi_error: float = standard_error("1/year")
    saidi_min: float = column("Time without supply per customer.", "min/year", ge=0, nullable=True)
    saidi_error_min: float = standard_error("min/year")
    asidi_min: float = column("The same, weighted by power.", "min/year", ge=0, nullable=True)
    asidi_error_min: float = standard_error("min/year")
    ens_mwh: float = column("Energy not supplied.", "MWh/year", ge=0)
    ens_error_mwh: float = standard_error("MWh/year")


class FaultTimelines(OfVariant):
    """One simulated fault, step by step. Times count from the fault."""

    _key = (*VARIANT_KEY, "step_number")
    step_number: int = column("In the order of their ends, from 1.", ge=1)
    asset_id: str = columns.asset_id("The asset that failed.")
    failure_mode: str = column("How.", privacy=KEEP)
    shift: str = column("When it struck: regular or on_call.", isin=SHIFTS)
    task: str = column(f"fault, remote_switching, or a task: {', '.join(TASKS)}.", privacy=KEEP)
    node_id: str = columns.node_id("Where; null for the control room.", nullable=True)
    team: str = column("Whose member did it.", nullable=True, privacy=columns.NAME)
    person: int = column("Which member, from 1.", ge=1, nullable=True)
    called_h: float = column("When they were sent.", "h", ge=0, nullable=True)
    arrived_h: float = column("When they began.", "h", ge=0, nullable=True)
    done_h: float = column("When it was done, or left for another fault.", "h", ge=0)
    customers_out: int = column("Without supply from then on, by this fault.", ge=0)


class CrewSums(OfVariant):
    """For one batch of years, the sums that give a weighted mean and its standard error."""

    _internal = True
    _key = (*VARIANT_KEY, "first_year", "measure")
    first_year: int = column("The batch.")
    measure: int = column("Its row in the kernel's sums.")
    sums: list[float] = column("Of 1, w, w x, w², w² x and w² x².")


class SiteTimeCounts(OfVariant):
    """For one batch of years, a histogram of the times to site."""

    _internal = True
    _key = (*VARIANT_KEY, "first_year", "cell")
    first_year: int = column("The batch.")
    cell: int = column("Shift, mode and bin in one number.")
    fault_count: int = column("Faults in it.")
