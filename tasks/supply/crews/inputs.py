"""The partitions in which crews are checked, simulated and summed up."""

from pydantic import Json

from schemas.settings.crews import CrewSettings
from tasks.ingest.network.inputs import BatchPartition, SimulationPartition, VariantPartition

WITH_CREWS = {"method": "crews"}


class CrewedVariantPartition(VariantPartition):
    """One variant of a network, with its crews."""

    crews: Json[CrewSettings]


class CrewedSimulationPartition(SimulationPartition):
    """All simulated years of one variant, with its crews."""

    crews: Json[CrewSettings]


class CrewedBatchPartition(BatchPartition):
    """A run of simulated years of one variant, with its crews."""

    crews: Json[CrewSettings]
