"""The words of the crews' workbook by which it is read again, as work done.

Users keep these workbooks, so the words must stay as they are.
"""

from collections.abc import Collection, Iterator

from schemas.settings.mapping import Actions, WorkColumns, WorkFiles

_HEADINGS = {
    "station_id": ("Station", "Station"),
    "utility": ("Utility", "Netzbetreiber"),
    "network": ("Network", "Netz"),
    "branch_id": ("Cable", "Kabel"),
    "segments": ("Segments", "Abschnitte"),
    "asset_group": ("Group", "Gruppe"),
    "asset_id": ("Asset", "Betriebsmittel"),
    "action": ("Work", "Maßnahme"),
    "component": ("Component", "Komponente"),
    "done_on": ("Done on", "Erledigt am"),
}
# These two are read if they are there, as earlier workbooks lack them.
OPTIONAL_HEADINGS = {
    "unit": ("Unit", "Einheit"),
    "rating_kva": ("New rating (kVA)", "Neue Leistung (kVA)"),
}
_ACTIONS = {"maintain": ("maintain", "warten"), "renew": ("renew", "erneuern")}
_LANGUAGES = ("en", "de")


def field_headings(language: str) -> dict[str, str]:
    headings = _HEADINGS | OPTIONAL_HEADINGS
    return {role: words[_LANGUAGES.index(language)] for role, words in headings.items()}


def field_actions(language: str) -> dict[str, str]:
    return {action: words[_LANGUAGES.index(language)] for action, words in _ACTIONS.items()}


def is_field_sheet(headings: Collection[str]) -> bool:
    """Whether these are the headings of the crews' workbook, by two that only it has."""
    both = zip(_HEADINGS["segments"], _HEADINGS["asset_group"], strict=True)
    return any(segments in headings and group in headings for segments, group in both)


def field_styles(files: list[str]) -> Iterator[WorkFiles]:
    for language in _LANGUAGES:
        headings = field_headings(language)
        columns = WorkColumns.model_validate({role: headings[role] for role in _HEADINGS})
        actions = Actions.model_validate(field_actions(language))
        yield WorkFiles(files=files, columns=columns, actions=actions)
