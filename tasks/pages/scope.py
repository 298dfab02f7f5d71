"""What one utility may see of a version: its own rows, and the models that all have in common."""

import json
from collections.abc import Collection
from dataclasses import dataclass

from schemas.problems import GridlifeError, quoted, suggestion
from tasks.pages.section import Version, literal

# These have no owner, and may name what is another utility's.
_WITHHELD = ("lab_findings", "lab_specimens", "step_runs")
_OWNED = ("fleet_stations", "outage_logs", "asset_groups")


@dataclass(frozen=True)
class Scope:
    """A utility, with its networks, its groups of assets and its fleets of breakers."""

    utility: str
    components: list[str]
    networks: list[str]
    groups: list[str]
    fleets: list[str]

    def select(self, table: str, columns: Collection[str], whole: str) -> str:
        """The query of a table's rows that are in scope. `whole` is that of all its rows."""
        cells, own = "*", f"utility = {literal(self.utility)}"
        if table in ("network_nodes", "network_branches"):
            # Its network may hold a neighbour's station, whose number is not for it to see.
            links = (f"if({own}, {x}, NULL) AS {x}" for x in ("utility", "station_id"))
            cells, columns = f"* REPLACE ({', '.join(links)})", ["network"]
        return f"SELECT {cells} FROM ({whole}) WHERE {self._condition(table, columns)}"

    def _condition(self, table: str, columns: Collection[str]) -> str:
        own = literal(self.utility)
        if table in _WITHHELD:
            return "false"
        if table == "data_issues":
            return " OR ".join(f"starts_with(file, {literal(x)})" for x in self._folders())
        if "subject" in columns:
            networks = (f"networks/{name}" for name in self.networks)
            condition = _among("subject", [*self.components, *networks, *self.groups])
            if "trait" in columns:
                condition += f" AND (trait != 'utility' OR trait_value = {own})"
            return condition
        owners = {
            "utility": [self.utility],
            "network": self.networks,
            "asset_group": self.groups,
            "fleet": self.fleets,
        }
        if owner := next((name for name in owners if name in columns), None):
            return _among(owner, owners[owner])
        return f"group_by != 'utility' OR group_value = {own}" if "group_by" in columns else "true"

    def _folders(self) -> list[str]:
        names = {"inspections": [self.utility], "outages": [self.utility]}
        names |= {"networks": self.networks, "assets": self.groups, "breakers": self.fleets}
        return [f"{folder}/{name}/" for folder, its_names in names.items() for name in its_names]


def scope_of(version: Version, utility: str) -> Scope:
    """A network is the utility's if it names it, or names none and has only its stations."""
    linked = version.rows(
        "SELECT network, min(utility) AS utility FROM (SELECT network, utility FROM network_nodes "
        "UNION SELECT network, utility FROM network_branches) GROUP BY ALL "
        "HAVING count(DISTINCT utility) = 1"
    )
    networks = {row["network"]: row["utility"] for row in linked}
    networks |= _named_owners(version, "networks", "network")
    known = set(networks.values())
    for table in _OWNED:
        known |= {row["utility"] for row in version.rows(f"SELECT DISTINCT utility FROM {table}")}
    if utility not in known:
        hint = suggestion(utility, filter(None, known))
        raise GridlifeError(f"Version {version.number} has no utility {quoted(utility)}.{hint}")
    groups = {row["asset_group"]: row["utility"] for row in version.rows("FROM asset_groups")}
    fleets = _named_owners(version, "breaker_fleets", "fleet")
    return Scope(
        utility,
        list(version.component_names()),
        *([name for name in each if each[name] == utility] for each in (networks, groups, fleets)),
    )


def _named_owners(version: Version, table: str, name: str) -> dict[str, str]:
    rows = version.rows(f"SELECT {name} AS name, settings FROM {table}")
    owners = {row["name"]: json.loads(row["settings"] or "{}").get("utility") for row in rows}
    return {name: owner for name, owner in owners.items() if owner}


def _among(column: str, names: list[str]) -> str:
    return f"{column} IN ({', '.join(map(literal, names)) or 'NULL'})"
