"""Synthetic CGMES models, written by profile as programs export them."""

from xml.sax.saxutils import escape

NAMESPACES = {
    "2.4.15": "http://iec.ch/TC57/2013/CIM-schema-cim16#",
    "3.0": "http://iec.ch/TC57/CIM100#",
}
PROFILES = {
    "EQ": "http://entsoe.eu/CIM/EquipmentCore/3/1",
    "SSH": "http://entsoe.eu/CIM/SteadyStateHypothesis/1/1",
    "TP": "http://entsoe.eu/CIM/Topology/4/1",
    "GL": "http://entsoe.eu/CIM/GeographicalLocation/2/1",
}
# The class that declares an attribute, where that is not the object's own.
OWNERS = {
    "name": "IdentifiedObject",
    "length": "Conductor",
    "sequenceNumber": "ACDCTerminal",
    "connected": "ACDCTerminal",
    "normalOpen": "Switch",
    "open": "Switch",
    "endNumber": "TransformerEnd",
    "Terminal": "TransformerEnd",
    "EquipmentContainer": "Equipment",
}


class Cgmes:
    """A value that starts with # is a reference."""

    def __init__(self, version="2.4.15", is_node_breaker=False):
        self.version, self.is_node_breaker = version, is_node_breaker
        self.objects = {profile: [] for profile in PROFILES}
        for kv in (110, 20, 0.4):
            self.add("EQ", "BaseVoltage", f"kv{kv}", nominalVoltage=kv)

    def add(self, profile, kind, key, is_new=True, **values):
        cells = []
        for name, value in values.items():
            tag = f"cim:{OWNERS.get(name, kind)}.{name}"
            text = escape(str(value).lower() if isinstance(value, bool) else str(value))
            is_reference = text.startswith("#")
            cells.append(
                f'<{tag} rdf:resource="#_{text[1:]}"/>'
                if is_reference
                else f"<{tag}>{text}</{tag}>"
            )
        about = f'rdf:ID="_{key}"' if is_new else f'rdf:about="#_{key}"'
        self.objects[profile].append(
            "\n  ".join([f"<cim:{kind} {about}>", *cells, f"</cim:{kind}>"])
        )

    def bus(self, name, kv=20, substation=None):
        self.add("EQ", "Substation", f"S{name}", name=substation or f"S {name}")
        self.add(
            "EQ",
            "VoltageLevel",
            f"V{name}",
            name=name,
            BaseVoltage=f"#kv{kv}",
            Substation=f"#S{name}",
        )
        inside = {"name": name, "ConnectivityNodeContainer": f"#V{name}"}
        if self.is_node_breaker:
            self.add("EQ", "ConnectivityNode", name, **inside)
        else:
            self.add("TP", "TopologicalNode", name, BaseVoltage=f"#kv{kv}", **inside)

    def equipment(self, kind, name, *buses, state=None, loose=(), **values):
        self.add("EQ", kind, name, **{"name": name} | values)
        if state:
            self.add("SSH", kind, name, False, **state)
        for number, bus in enumerate(buses, 1):
            key, node = (
                f"{name}T{number}",
                {"ConnectivityNode": f"#{bus}"} if self.is_node_breaker else {},
            )
            self.add(
                "EQ", "Terminal", key, ConductingEquipment=f"#{name}", sequenceNumber=number, **node
            )
            self.add("SSH", "Terminal", key, False, connected=bus not in loose)
            if not node:
                self.add("TP", "Terminal", key, False, TopologicalNode=f"#{bus}")

    def source(self, name, bus):
        self.equipment(
            "ExternalNetworkInjection", name, bus, state={"p": 0, "q": 0, "referencePriority": 1}
        )

    def line(self, name, start, end, km, **more):
        figures = {"length": km, "r": 0.2 * km, "x": 0.12 * km, "bch": 8e-5 * km, "gch": 0}
        self.equipment("ACLineSegment", name, start, end, **figures | more)

    def load(self, name, bus, mw):
        self.equipment("EnergyConsumer", name, bus, state={"p": mw, "q": mw / 4})

    def transformer(self, name, *ends):
        """Each end is a bus, its rated kV and MVA, and its ohms."""
        self.equipment("PowerTransformer", name, *(end[0] for end in ends))
        for number, (_, kv, mva, ohm) in enumerate(ends, 1):
            links = {"PowerTransformer": f"#{name}", "Terminal": f"#{name}T{number}"}
            figures = {"ratedU": kv, "ratedS": mva, "r": ohm.real, "x": ohm.imag, "b": 0, "g": 0}
            self.add(
                "EQ",
                "PowerTransformerEnd",
                f"{name}E{number}",
                endNumber=number,
                **links,
                **figures,
            )

    def files(self):
        return {
            f"model_{profile}.xml": '<?xml version="1.0" encoding="utf-8"?>\n'
            f'<rdf:RDF xmlns:cim="{NAMESPACES[self.version]}" '
            'xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#" '
            'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">\n'
            f'<md:FullModel rdf:about="urn:uuid:{profile}">'
            f"<md:Model.profile>{PROFILES[profile]}</md:Model.profile></md:FullModel>\n"
            + "\n".join(objects)
            + "\n</rdf:RDF>\n"
            for profile, objects in self.objects.items()
            if objects
        }


def feeders_as_cgmes(count, length):
    """Feeders of cables, each from a source of its own, with a load at every bus."""
    model = Cgmes()
    for feeder in range(count):
        model.bus(f"B{feeder}-0")
        model.source(f"Q{feeder}", f"B{feeder}-0")
        for place in range(1, length + 1):
            model.bus(bus := f"B{feeder}-{place}")
            model.line(f"L{feeder}-{place}", f"B{feeder}-{place - 1}", bus, 0.4)
            model.load(f"P{feeder}-{place}", bus, 0.2)
    return model


def ring(version="2.4.15", is_node_breaker=False):
    """A ring of three cables behind a transformer, which is open at the end of L3."""
    model = Cgmes(version, is_node_breaker)
    for name, kv in (("HV", 110), ("A", 20), ("B", 20), ("C", 20), ("low", 0.4)):
        model.bus(name, kv)
    model.source("grid", "HV")
    model.transformer("T1", ("HV", 110, 40, 1.5 + 36j), ("A", 21, 40, 0j))
    model.add(
        "EQ",
        "RatioTapChanger",
        "tap",
        TransformerEnd="#T1E1",
        neutralStep=10,
        normalStep=10,
        stepVoltageIncrement=1.5,
    )
    model.add("SSH", "RatioTapChanger", "tap", False, step=12)
    model.transformer("T2", ("C", 20, 0.63, 0j), ("low", 0.4, 0.63, 0.003 + 0.01j))
    model.line("L1", "A", "B", 3)
    model.line("L2", "B", "C", 2)
    if is_node_breaker:
        model.bus("C2")
        model.equipment("LoadBreakSwitch", "S", "C", "C2", normalOpen=False, state={"open": True})
        model.line("L3", "A", "C2", 4)
    else:
        model.line("L3", "A", "C", 4, loose=["C"])
    model.load("P1", "B", 5)
    model.load("P2", "low", 0.5)
    return model
