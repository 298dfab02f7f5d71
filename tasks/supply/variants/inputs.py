"""The partition in which a network's variants are compared."""

from pydantic import Json

from schemas.settings.variants import QualitySettings
from tasks.ingest.network.inputs import NetworkPartition


class PricedNetworkPartition(NetworkPartition):
    """One network that has variants, with the regulator's terms for its quality of supply."""

    quality: Json[QualitySettings]
