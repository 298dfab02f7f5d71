"""Three synthetic utilities, each with its own scale, checklist and style of file."""

from dataclasses import dataclass
from typing import NamedTuple

# The older kind and the newer, with its word in each language, and about when it took over.
TYPES = {
    "station_type": (
        {
            "building": {"de": "Gebäudestation", "en": "walk-in"},
            "compact": {"de": "Kompaktstation", "en": "kiosk"},
        },
        1988,
    ),
    "switchgear_insulation": (
        {"air": {"de": "Luft", "en": "AIS"}, "gas": {"de": "SF6", "en": "GIS"}},
        1995,
    ),
    "transformer_type": (
        {"oil": {"de": "Öl", "en": "breathing"}, "sealed": {"de": "Hermetik", "en": "hermetic"}},
        1992,
    ),
}
# The standard deviation of the year in which a utility went over to the newer kind.
TAKEOVER_YEARS = 14


class Headers(NamedTuple):
    """What a utility calls the columns that say which inspection a row is, and of what."""

    station_id: str
    inspected_on: str
    year_built: str
    station_type: str
    switchgear_insulation: str
    transformer_type: str


@dataclass(frozen=True)
class Utility:
    """How one synthetic utility inspects its stations, and how it writes its exports."""

    name: str
    station_count: int
    strategy: str
    cycle_years: int
    language: str
    # It has every n-th point of the checklist.
    point_stride: int
    headers: Headers
    station_format: str
    date_format: str
    # What inspectors write for each true grade, with equal probability, and what each label means.
    writes: tuple[tuple[str, ...], ...]
    meanings: dict[str, tuple[str, ...]]
    suffix: str
    delimiter: str
    encoding: str
    line_end: str
    has_a_file_a_year: bool = False
    title: str = ""
    # A register, equipment, remarks, peak loads, follow-up visits and work done, all in German.
    has_records: bool = False


UTILITIES = (
    Utility(
        name="synthetic_nord",
        station_count=2400,
        strategy="time_based",
        cycle_years=4,
        language="de",
        point_stride=1,
        headers=Headers(
            "Stationsnummer", "Prüfdatum", "Baujahr", "Bauform", "Isolierung", "Trafotyp"
        ),
        station_format="{:06}",
        date_format="%d.%m.%Y",
        writes=(
            ("sehr gut", "gut"),
            ("befriedigend",),
            ("ausreichend",),
            ("mangelhaft", "ungenügend"),
        ),
        meanings={
            "1": ("sehr gut", "gut"),
            "2": ("befriedigend",),
            "3": ("ausreichend",),
            "4": ("mangelhaft", "ungenügend"),
            "absent": ("entfällt",),
        },
        suffix=".csv",
        delimiter=";",
        encoding="cp1252",
        line_end="\r\n",
        has_a_file_a_year=True,
        title="Synthetische Daten",
        has_records=True,
    ),
    Utility(
        name="synthetic_riverside",
        station_count=2000,
        strategy="condition_based",
        cycle_years=4,
        language="en",
        point_stride=2,
        headers=Headers(
            "Substation",
            "Visit date",
            "Commissioned",
            "Construction",
            "Insulation",
            "Transformer type",
        ),
        station_format="RS-{}",
        date_format="%Y-%m-%d",
        writes=(("A",), ("B",), ("C",), ("D",)),
        meanings={"1": ("A",), "2": ("B",), "3": ("C",), "4": ("D",), "absent": ("n/a",)},
        suffix=".csv",
        delimiter=",",
        encoding="utf-8",
        line_end="\n",
    ),
    Utility(
        name="synthetic_tal",
        station_count=800,
        strategy="time_based",
        cycle_years=3,
        language="de",
        point_stride=3,
        headers=Headers("ONS", "Datum", "Bj.", "Typ", "Isoliermedium", "Trafo Bauart"),
        station_format="T {}",
        date_format="%d.%m.%y",
        # With two grades, a slight defect is recorded only half the time.
        writes=(("i.O.",), ("i.O.", "Mangel"), ("Mangel",), ("Mangel",)),
        meanings={"1": ("i.O.",), "3": ("Mangel",), "absent": ("-",)},
        suffix=".txt",
        delimiter="\t",
        encoding="utf-16",
        line_end="\r\n",
    ),
)
