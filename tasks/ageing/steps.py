"""The steps of this domain."""

from tasks.ageing.lines import fit_ageing_lines
from tasks.ageing.lives import estimate_service_lives

__all__ = ["estimate_service_lives", "fit_ageing_lines"]
