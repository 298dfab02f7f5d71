"""What one utility may see of a version: its own rows, and the models that all have in common."""

from collections.abc import Collection
from dataclasses import dataclass

from schemas.problems import GridlifeError, quoted, suggestion
from tasks.pages.section import Version, literal

# These have no owner, and may name what is another utility's.
_WITHHELD = ("lab_findings", "lab_specimens", "step_runs")
_OWNED = ("fleet_stations", "outage_logs", "asset_owners")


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
    """What a utility owns, by the table `asset_owners`."""
    known = {
        row["utility"] for x in _OWNED for row in version.rows(f"SELECT DISTINCT utility FROM {x}")
    }
    if utility not in known:
        hint = suggestion(utility, filter(None, known))
        raise GridlifeError(f"Version {version.number} has no utility {quoted(utility)}.{hint}")
    owned = version.rows(f"FROM asset_owners WHERE utility = {literal(utility)}")
    by_folder = (
        [row["folder_name"] for row in owned if row["folder"] == folder]
        for folder in ("networks", "assets", "breakers")
    )
    return Scope(utility, list(version.component_names()), *by_folder)


def _among(column: str, names: list[str]) -> str:
    return f"{column} IN ({', '.join(map(literal, names)) or 'NULL'})"
