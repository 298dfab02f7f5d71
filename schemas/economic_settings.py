"""[economics] in gridlife.toml."""

from pydantic import Field

from schemas.sections import Section


class EconomicSettings(Section):
    eur_per_kwh: float = Field(8, ge=0, le=1e6, description="The price of energy not supplied.")
