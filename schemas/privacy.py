"""What a pseudonymous export does with each column. A name means the same in every table."""

from typing import Literal

from schemas.reference import cables, component_types

Treatment = Literal["keep", "blank", "utility", "station", "group", "name", "own_name"]

_HASHED: dict[str, Treatment] = {
    "utility": "utility",
    "specimen_id": "name",
    "station_id": "station",
    "group_value": "group",
    **dict.fromkeys(
        ("network", "node_id", "from_node", "to_node", "branch_id", "switch_id", "load_id"), "name"
    ),
    **dict.fromkeys(("asset_id", "common_mode_id", "feeder", "area", "team"), "name"),
    **dict.fromkeys(("asset_group", "fleet", "damage", "second_branch_id"), "name"),
    **dict.fromkeys(
        ("variant", "grid_variant", "component_type", "cable_type", "qualification"), "own_name"
    ),
}
# Text from a fixed list or from the checklist. All other text may hold a name, and is left blank.
_HARMLESS_TEXT = {
    *("point", "component", "label_de", "label_en", "status", "cluster", "strategy", "role"),
    *("station_type", "switchgear_insulation", "transformer_type", "kind"),
    *("asset_kind", "failure_mode", "measure", "based_on", "ageing", "station_component"),
    *("shift", "task", "distribution", "verdict", "rate_from"),
    *("surface", "traffic", "renewed", "interruption", "fault_kind"),
    *("comparison", "convention", "policy", "action", "reason_code", "parameter"),
    *("consequence", "consequence_from", "segments", "rests_on", "starts_from", "worst_components"),
    *(
        "group_by",
        "form",
        "model",
        "method",
        "maintenance",
        "repair",
        "split",
        "test",
        "phase",
        "category",
        "severity",
        "code",
        "step",
        "release",
    ),
}


def shipped_names() -> list[str]:
    """Where a column holds the user's own names, these stay readable: they are gridlife's."""
    return ["base", *component_types(), *cables()["types"]]


def treatment(column: str, is_text: bool) -> Treatment:
    # Exports are mostly sorted by station, so a row's number would give the station away.
    # Coordinates would show where it stands.
    if column in ("row_number", "x", "y"):
        return "blank"
    return _HASHED.get(column) or ("blank" if is_text and column not in _HARMLESS_TEXT else "keep")
