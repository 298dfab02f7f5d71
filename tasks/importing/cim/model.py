"""The objects of a CIM model, each put together from all the profiles that speak of it."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from schemas.problems import InputError, Problem, quoted
from tasks.importing.cim.rdf import statements

# These are only counted. They are most of some files, and change neither load flow nor supply.
_UNUSED = ("Diagram", "TextDiagram", "Analog", "Discrete", "Name", "Measurement")
# A later profile may speak of an object under the name of a more general class.
_GENERAL = ("Equipment", "ConductingEquipment", "IdentifiedObject", "Description")
# Two files that differ in one of these are of two moments or cases.
_STATES = ("p", "open", "connected", "step")


@dataclass(slots=True, eq=False)
class Item:
    """One object. Its readers raise an error that names the file, the object and the attribute."""

    kind: str
    id: str
    file: str
    values: dict[str, str]

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"

    @property
    def name(self) -> str:
        return self.values.get("name") or self.id

    def maybe(self, attribute: str) -> float | None:
        """An attribute as a number, or None if the object lacks it."""
        if (text := self.values.get(attribute)) is None:
            return None
        try:
            value = float(text)
        except ValueError:
            raise self.error(
                f"has {quoted(text)} as its {attribute}, which is no number."
            ) from None
        # Programs write NaN, or their largest number, for what they do not know.
        return value if abs(value) < 1e30 else None

    def number(self, attribute: str, default: float = 0) -> float:
        value = self.maybe(attribute) if attribute in self.values else None
        return default if value is None else value

    def pair(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real), self.number(imaginary))

    def flag(self, attribute: str, default: bool) -> bool:
        if (text := self.values.get(attribute)) is None:
            return default
        if text.lower() not in ("true", "false", "1", "0"):
            raise self.error(f"has {quoted(text)} as its {attribute}, which is not true or false.")
        return text.lower() in ("true", "1")

    def error(self, fault: str, code: str = "bad_value") -> InputError:
        return InputError(Problem(code, f"the {self.kind} {quoted(self.name)} {fault}", self.file))


@dataclass
class Model:
    """All objects of the files. `source` is what the user named: a file, a folder or an archive."""

    source: str
    items: dict[str, Item] = field(default_factory=dict)
    has_header: bool = False
    unused: Counter[str] = field(default_factory=Counter)
    unread_files: list[str] = field(default_factory=list)
    by_kind: dict[str, list[Item]] = field(default_factory=lambda: defaultdict(list))
    asked_for: set[str] = field(default_factory=set)
    _referring: dict[tuple[str, ...], dict[str, list[Item]]] = field(default_factory=dict)

    def every(self, *kinds: str) -> list[Item]:
        self.asked_for.update(kinds)
        return [item for kind in kinds for item in self.by_kind.get(kind, ())]

    def find(self, item: Item | None, attribute: str) -> Item | None:
        """The object that an attribute refers to, if the files have it."""
        found = self.items.get(item.values.get(attribute, "")) if item else None
        if found:
            self.asked_for.add(found.kind)
        return found

    def follow(self, item: Item, attribute: str) -> Item:
        """The object that an attribute refers to, which the network cannot do without."""
        if found := self.find(item, attribute):
            return found
        if attribute not in item.values:
            raise item.error(f"names no {attribute}. Export the model again.", "blank_cell")
        raise item.error(
            f"refers to the {attribute} {quoted(item.values[attribute])}, which is in none of the "
            "files. Put all profiles of the export into one folder, with the boundary set if it "
            "has one.",
            "unknown_reference",
        )

    def referring(self, target: Item, attribute: str, *kinds: str) -> list[Item]:
        """The objects of these kinds whose attribute refers to the target."""
        if (key := (attribute, *kinds)) not in self._referring:
            index: dict[str, list[Item]] = defaultdict(list)
            self._referring[key] = index
            for item in self.every(*kinds):
                index[item.values.get(attribute, "")].append(item)
        return self._referring[key].get(target.id, [])

    def error(self, code: str, message: str) -> InputError:
        return InputError(Problem(code, message, self.source))


def read_model(source: str, files: dict[str, Path]) -> Model:
    """Put the objects of all profiles together. Raises if no file holds CIM."""
    model = Model(source)
    for name, path in files.items():
        if path.suffix.lower() not in (".xml", ".rdf") or not _add_file(model, name, path):
            model.unread_files.append(name)
    if len(model.unread_files) == len(files):
        message = (
            "has no CIM in RDF/XML. Name an .xml file, or the folder or zip that has them all."
        )
        raise model.error("not_cim", message)
    for item in model.items.values():
        model.by_kind[item.kind].append(item)
    return model


def _add_file(model: Model, name: str, path: Path) -> bool:
    """Add what a file says. False if it says nothing."""
    items, count = model.items, 0
    for kind, key, values in statements(path, name, _UNUSED):
        count += 1
        if kind == "FullModel":
            model.has_header = True
        elif kind == "DifferenceModel":
            message = "holds only differences to another model. Export the full model."
            raise InputError(Problem("not_cim", message, name))
        elif kind.startswith(_UNUSED):
            model.unused[kind] += 1
        elif (item := items.get(key := key or f"{name} {count}")) is None:
            items[key] = Item(kind, key, name, values)
        else:
            _refuse_second_state(item, values, name)
            item.values |= values
            if kind not in _GENERAL and (item.kind in _GENERAL or "name" in values):
                item.kind, item.file = kind, name
    return count > 0


def _refuse_second_state(item: Item, values: dict[str, str], name: str) -> None:
    for attribute in _STATES:
        if (
            attribute in values
            and item.values.get(attribute, values[attribute]) != values[attribute]
        ):
            message = (
                f"gives the {item} another {attribute} than an earlier file does, so the files "
                "are of several cases or moments. Keep those of one, at the peak of the load."
            )
            raise InputError(Problem("two_cases", message, name))
