"""Which tables and columns of a pandapower file the import models. It lists all others.

What is neither modelled nor known to be without effect is left out by name, so that a table or
column of a later pandapower, or of the user's own, cannot vanish silently.
"""

from typing import Any

from schemas.problems import counted
from tasks.importing.draft import Draft
from tasks.importing.pandapower.file import Element, Net

_TAPS = (
    "tap_pos tap_neutral tap_side tap_step_percent tap_step_degree tap_changer_type "
    "tap_phase_shifter"
)
_TRANSFORMER = f"{_TAPS} pfe_kw i0_percent tap_dependency_table id_characteristic_table"
_PHASES = "bus scaling p_a_mw p_b_mw p_c_mw q_a_mvar q_b_mvar q_c_mvar"
_WARD = "bus ps_mw qs_mvar pz_mw qz_mvar"
_MODELLED = {
    "bus": "vn_kv geo",
    "bus_geodata": "x y",
    "ext_grid": "bus vm_pu va_degree",
    "gen": "bus p_mw vm_pu scaling slack",
    "line": "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km c_nf_per_km g_us_per_km "
    "max_i_ka df parallel type",
    "impedance": "from_bus to_bus sn_mva rft_pu xft_pu rtf_pu xtf_pu gf_pu bf_pu gt_pu bt_pu",
    "trafo": f"{_TRANSFORMER} {_TAPS.replace('tap_', 'tap2_')} hv_bus lv_bus sn_mva vn_hv_kv "
    "vn_lv_kv vk_percent vkr_percent shift_degree df parallel oltc autoTap",
    "trafo3w": f"{_TRANSFORMER} hv_bus mv_bus lv_bus sn_hv_mva sn_mv_mva sn_lv_mva vn_hv_kv "
    "vn_mv_kv vn_lv_kv vk_hv_percent vk_mv_percent vk_lv_percent vkr_hv_percent vkr_mv_percent "
    "vkr_lv_percent shift_mv_degree shift_lv_degree tap_at_star_point",
    "trafo_characteristic_table": "id_characteristic step voltage_ratio angle_deg vk_percent "
    "vkr_percent vk_hv_percent vk_mv_percent vk_lv_percent vkr_hv_percent vkr_mv_percent "
    "vkr_lv_percent",
    "switch": "bus element et type closed z_ohm in_ka",
    "load": "bus p_mw q_mvar scaling const_z_percent const_i_percent const_z_p_percent "
    "const_i_p_percent const_z_q_percent const_i_q_percent",
    "asymmetric_load": _PHASES,
    "asymmetric_sgen": _PHASES,
    "motor": "bus pn_mech_mw loading_percent efficiency_percent cos_phi scaling",
    "sgen": "bus p_mw q_mvar scaling",
    "storage": "bus p_mw q_mvar scaling",
    "shunt": "bus p_mw q_mvar vn_kv step step_dependency_table id_characteristic_table",
    "shunt_characteristic_table": "id_characteristic step p_mw q_mvar",
    "ward": _WARD,
    "xward": f"{_WARD} r_ohm x_ohm vm_pu",
    "dcline": "from_bus to_bus p_mw loss_percent loss_mw vm_from_pu vm_to_pu",
}
MODELLED_TABLES = tuple(_MODELLED)

# These change neither a balanced load flow nor who is supplied, in whichever table they stand.
_WITHOUT_EFFECT = {
    "labels": "name std_type type zone description geo coords",
    "nameplates": "sn_mva sn_a_mva sn_b_mva sn_c_mva tap_min tap_max tap2_min tap2_max max_step "
    "min_e_mwh max_e_mwh soc_percent cos_phi_n efficiency_n_percent",
    "dispatch": "controllable min_p_mw max_p_mw slack_weight",
    "short circuits": "s_sc_max_mva s_sc_min_mva rx_max rx_min rx k lrc_pu current_source vn_kv "
    "xdss_pu rdss_ohm endtemp_degree power_station_unit",
    "zero sequence": "r0x0_max r0x0_min x0x_max x0x_min r0_ohm_per_km x0_ohm_per_km c0_nf_per_km "
    "g0_us_per_km vector_group vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial",
}
# These have no effect while they hold this value.
_NEUTRAL: dict[str, Any] = {
    "in_service": True,
    "scaling": 1,
    "max_loading_percent": 100,
    "leakage_resistance_ratio_hv": 0.5,
    "leakage_reactance_ratio_hv": 0.5,
    "loss_side": "hv",
    "tap_dependent_impedance": False,
    "reactive_capability_curve": False,
}
_TABLES_WITHOUT_EFFECT = ("poly_cost", "pwl_cost", "line_geodata")
_KNOWN_ENTRIES = "f_hz sn_mva name version format_version converged OPF_converged std_types"


def list_the_rest(net: Net, draft: Draft) -> None:
    """Note as left out each table, column and entry that may matter and is not modelled."""
    for table, rows in net.tables.items():
        if table in _MODELLED:
            _list_columns(table, rows, draft)
        elif table not in _TABLES_WITHOUT_EFFECT and not table.startswith(("res_", "_")):
            draft.leave_out(f"the table {table}, with {counted(len(rows), 'row')}")
    for name, value in net.entries.items():
        is_empty = value in (None, "", {}, [])
        if not (is_empty or name in _KNOWN_ENTRIES.split() or name.startswith("_")):
            draft.leave_out(f"the {name}")


def _list_columns(table: str, rows: list[Element], draft: Draft) -> None:
    """Note the unknown columns in which some row has more than a blank or a neutral value."""
    known = {*_MODELLED[table].split(), *" ".join(_WITHOUT_EFFECT.values()).split()}
    if table != "switch":
        known.add("in_service")
    left_out = [
        column
        for column in rows[0].cells
        if column not in known
        and not all(
            row.is_blank(column) or row.cells[column] == _NEUTRAL.get(column) for row in rows
        )
    ]
    if left_out:
        draft.leave_out(f"these columns of the table {table}: {', '.join(map(str, left_out))}")
