"""A small utility's exports, as SAP PM and as Maximo would write them.

Of its 40 stations, the last two are retired and every fifth has a second transformer.
"""

import csv
import io

STATIONS, IN_SERVICE = range(40), range(38)
CUSTOMERS = sum(10 + 3 * n for n in IN_SERVICE)


def table(header, rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([header.split(","), *rows])
    return text.getvalue()


def units(n):
    return (1, 2) if n % 5 == 0 else (1,)


def sap(number=lambda n: str(700 + 3 * n), location="NB-ST-{}", below="-{}"):
    """The files by name. Inspections and the log have the `number`, the others the `location`."""

    def place(n, suffix=""):
        return location.format(number(n)) + (below.format(suffix) if suffix else "")

    def visits(year):
        marks = ("i.O.", "i.O.", "leichter Mangel", "Gefahr")
        rows = [
            [
                row,
                f"Am Weg {n}",
                number(n),
                f"{13 + n % 9}.05.{year}",
                f"Trupp {n % 2}",
                marks[n % 4],
                marks[n % 3],
                "i.O.",
                "i.O." if n % 5 == 0 else "entf.",
                40 + n,
                "Graffiti" * (n == 3),
            ]
            for row, n in enumerate(IN_SERVICE, 1)
        ]
        header = "Lfd. Nr.,Stationsname,Kennung,Datum,Prüfer,Dach,Sammelschienen,Trafo 1 Ölstand,"
        return table(header + "Trafo 2 Ölstand,Höchstlast (%),Anmerkungen", rows, ";")

    register = [
        [
            place(n),
            f"Am Weg {n}",
            ("Kompaktstation", "Turm")[n % 2],
            1960 + n,
            "BETR" if n in IN_SERVICE else "INAK",
            10 + 3 * n,
        ]
        for n in STATIONS
    ]
    pieces = [[place(n, "SA"), "Schaltanlage", 1970 + n, "", "SF6"] for n in IN_SERVICE]
    pieces += [
        [place(n, f"T{x}"), "Ortsnetztrafo", 1975 + n + x, 400, "Öl"]
        for n in IN_SERVICE
        for x in units(n)
    ]
    orders = [["ZW", place(n), "Wartung Station", "14.06.2025"] for n in range(20)]
    orders += [["ZI", place(n, "GEB"), "Dach instand setzen", "15.06.2025"] for n in range(20, 30)]
    orders += [["ZE", place(n, "T2"), "Trafotausch", "16.06.2025"] for n in (30, 35)]
    outages = [
        [f"{13 + n}.03.2025 10:00", f"{13 + n}.03.2025 11:00", 20, "Defekt", number(n), "Trafo"]
        for n in range(8)
    ]
    return {
        "Begehung_2020.csv": visits(2020),
        "Begehung_2024.csv": visits(2024),
        "IH06.csv": table(
            "Technischer Platz,Bezeichnung,Art,Baujahr,Status,Anzahl Kunden", register, ";"
        ),
        "IH08.csv": table(
            "Equipment,Technischer Platz,Art,Baujahr,Leistung kVA,Isolierung",
            ([9000 + n, *row] for n, row in enumerate(pieces)),
            ";",
        ),
        "IW39.csv": table(
            "Auftrag,Auftragsart,Technischer Platz,Kurztext,Istende",
            ([5000 + n, *row] for n, row in enumerate(orders)),
            ";",
        ),
        "log_2025.csv": table("Beginn,Ende,Kunden,Ursache,Station,Betriebsmittel", outages, ";"),
    }


def maximo():
    """The same in English, with no prefix and no suffix, under names that say nothing."""
    sites = [f"SS{n:04}" for n in STATIONS]
    locations = [
        [
            sites[n],
            f"Mill Lane {n}",
            "EAST",
            "OPERATING" if n in IN_SERVICE else "DECOMMISSIONED",
            ("Kiosk", "Pole")[n % 2],
            f"{1960 + n}-01-15",
            10 + 3 * n,
        ]
        for n in STATIONS
    ]
    assets = [
        ["Ring main unit", sites[n], "RMU", f"{1970 + n}-03-20", "", "OPERATING"]
        for n in IN_SERVICE
    ]
    assets += [
        [f"Transformer {x}", sites[n], "XFMR", f"{1975 + n + x}-03-20", 400, "OPERATING"]
        for n in IN_SERVICE
        for x in units(n)
    ]
    assets += [["Transformer 1", sites[1], "XFMR", "1950-03-20", 250, "DECOMMISSIONED"]]
    orders = [["Annual service", sites[n], "PM", "COMP"] for n in range(20)]
    orders += [["Fix leaking roof", sites[n], "CM", "COMP"] for n in range(20, 30)]
    orders += [["Replace transformer 2", sites[n], "CAP", "COMP"] for n in (30, 35)]
    orders += [["Annual service", sites[36], "PM", "CAN"]]
    marks = ("Good", "Good", "Fair", "Critical")
    visits = [
        [
            sites[n],
            f"2024-05-{13 + n % 9}",
            "J. Doe",
            marks[n % 4],
            marks[n % 3],
            "Good",
            f"{40 + n}%",
            "Graffiti" * (n == 3),
        ]
        for n in IN_SERVICE
    ]
    outages = [
        [f"2025-03-{13 + n} 10:00", 60, 20, "Equipment failure", sites[n], "Transformer"]
        for n in range(8)
    ]
    return {
        "export1.csv": table(
            "LOCATION,DESCRIPTION,SITEID,STATUS,TYPE,INSTALLDATE,CUSTOMERS", locations
        ),
        "export2.csv": table(
            "ASSETNUM,DESCRIPTION,LOCATION,ASSETTYPE,INSTALLDATE,RATING_KVA,STATUS",
            ([9000 + n, *row] for n, row in enumerate(assets)),
        ),
        "export3.csv": table(
            "WONUM,DESCRIPTION,LOCATION,WORKTYPE,STATUS,WOPRIORITY,REPORTDATE,ACTSTART,ACTFINISH",
            (
                [f"W{n}", *row, 1 + n % 3, "2025-01-20", "2025-06-13", "2025-06-14"]
                for n, row in enumerate(orders)
            ),
        ),
        "export4.csv": table(
            "Site,Inspected,Inspector,Roof,Busbar,Oil level,Peak load,Comments", visits
        ),
        "export5.csv": table(
            "Start,Duration (min),Customers affected,Cause,Site,Asset type", outages
        ),
    }
