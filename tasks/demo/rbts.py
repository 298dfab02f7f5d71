"""The Roy Billinton Test System, bus 2, with overhead lines, in its case E.

Figures from Allan, Billinton, Sjarief, Goel and So, "A reliability test system for educational
purposes", IEEE Transactions on Power Systems 6 (2), 1991.
"""

# For each feeder, each section of its main line: its km, and the km of each load point's lateral.
_FEEDERS = {
    "F1": [
        (0.75, {1: 0.6, 2: 0.8}),
        (0.75, {3: 0.8, 4: 0.6}),
        (0.75, {5: 0.8, 6: 0.75}),
        (0.6, {7: 0.8}),
    ],
    "F2": [(0.75, {8: 0.8}), (0.6, {9: 0.8})],
    "F3": [
        (0.75, {10: 0.6}),
        (0.8, {11: 0.75, 12: 0.8}),
        (0.6, {13: 0.75, 14: 0.8}),
        (0.75, {15: 0.6}),
    ],
    "F4": [
        (0.8, {16: 0.75, 17: 0.6}),
        (0.75, {18: 0.6, 19: 0.8}),
        (0.75, {20: 0.8}),
        (0.6, {21: 0.75, 22: 0.8}),
    ],
}
_TIES = (("F1.4", "F2.2"), ("F3.4", "F4.4"))
# Customers and mean kW, and the load points that have them.
_LOADS = {
    (210, 535): (1, 2, 3, 10, 11),
    (200, 450): (12, 17, 18, 19),
    (1, 566): (4, 5, 13, 14, 20, 21),
    (10, 454): (6, 7, 15, 16, 22),
    (1, 1000): (8,),
    (1, 1150): (9,),
}
_WITH_OWN_TRANSFORMER = (8, 9)


def rbts_files() -> dict[str, str]:
    """The network's folder, as the text of each file."""
    nodes = ["node_id,is_source,component_type", "bus 2,true,"]
    branches = ["branch_id,from_node,to_node,component_type,length_km"]
    switches = ["switch_id,branch_id,node_id,kind,is_open"]

    def extend(start: str, end: str, kind: str, km: float, switch: str | None) -> None:
        nodes.append(f"{end},false,")
        branches.append(f"to {end},{start},{end},{kind},{km}")
        if switch:
            switches.append(f"{switch} to {end},to {end},{start},{switch},false")

    for feeder, sections in _FEEDERS.items():
        for number, (km, laterals) in enumerate(sections, 1):
            start, end = f"{feeder}.{number - 1}" if number > 1 else "bus 2", f"{feeder}.{number}"
            extend(start, end, "line", km, "disconnector" if number > 1 else "breaker")
            for point, lateral_km in laterals.items():
                if point in _WITH_OWN_TRANSFORMER:
                    extend(end, f"LP{point}", "line", lateral_km, "fuse")
                else:
                    extend(end, f"LP{point} 11 kV", "line", lateral_km, "fuse")
                    extend(f"LP{point} 11 kV", f"LP{point}", "transformer", 0, None)
    for start, end in _TIES:
        branches.append(f"tie {start}-{end},{start},{end},,0")
        switches.append(f"tie at {start},tie {start}-{end},{start},disconnector,true")
    loads = sorted((point, *size) for size, points in _LOADS.items() for point in points)
    tables = {
        "nodes.csv": nodes,
        "branches.csv": branches,
        "switches.csv": switches,
        "loads.csv": [
            "load_id,node_id,customers,mean_kw",
            *(f"LP{point},LP{point},{customers},{kw}" for point, customers, kw in loads),
        ],
        "component_types.csv": [
            "component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h",
            "line,0,0.065,5",
            "transformer,0.015,0,10",
        ],
        "network.toml": [
            "# Roy Billinton Test System, bus 2, case E (Allan and others, 1991)",
            "isolation_h = 1.0",
            "switching_h = 1.0",
        ],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in tables.items()}
