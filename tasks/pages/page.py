"""Puts the report together: its first page, and then the sections of detail."""

from collections.abc import Callable

from tasks.pages.overview.answer import answer
from tasks.pages.overview.basis import basis
from tasks.pages.overview.changes import changes
from tasks.pages.overview.supply import supply
from tasks.pages.section import Section, Version
from tasks.pages.sections.ageing import ageing_section
from tasks.pages.sections.breakers import breakers_section
from tasks.pages.sections.condition import condition_section
from tasks.pages.sections.defects import defects_section
from tasks.pages.sections.failures import failures_section
from tasks.pages.sections.forecast import forecast_section
from tasks.pages.sections.grid.cables import cables_section
from tasks.pages.sections.grid.crews import crews_section
from tasks.pages.sections.grid.reliability import reliability_section
from tasks.pages.sections.grid.renewal import renewal_section
from tasks.pages.sections.grid.variants import variants_section
from tasks.pages.sections.grid.weak_points import weak_points_section
from tasks.pages.sections.lifetimes import lifetimes_section
from tasks.pages.sections.lives import lives_section
from tasks.pages.sections.measured import measured_section
from tasks.pages.sections.plan import plan_section
from tasks.pages.sections.quality import quality_section
from tasks.pages.sections.records import records_section
from tasks.pages.sections.risk import risk_section
from tasks.pages.sections.strategies import strategies_section
from tasks.pages.sections.transitions import transitions_section
from tasks.pages.templates import filled
from tasks.pages.words import speaking

_SECTIONS: tuple[Callable[[Version], Section | None], ...] = (
    plan_section,
    risk_section,
    measured_section,
    failures_section,
    records_section,
    quality_section,
    condition_section,
    defects_section,
    ageing_section,
    lives_section,
    strategies_section,
    transitions_section,
    forecast_section,
    lifetimes_section,
    breakers_section,
    cables_section,
    reliability_section,
    weak_points_section,
    renewal_section,
    crews_section,
    variants_section,
)


def render_report(version: Version, explorer: str | None) -> str:
    """The whole report as HTML, in the version's language. `explorer` is the file to link to."""
    with speaking(version.language):
        built = (build(version) for build in _SECTIONS)
        return filled(
            "page.html",
            version=version,
            explorer=explorer,
            answer=answer(version),
            supply=supply(version),
            changes=changes(version),
            basis=basis(version),
            sections=[section for section in built if section],
        )
