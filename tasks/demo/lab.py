"""Synthetic lab measurements on as many specimens, of the same ages, as Dalamaras tested."""

import numpy as np

from schemas.reference import constants

_SPECIMENS, _AGES = 108, (15, 56)
# About what steepens the station's line 2.9 times, as Dalamaras found.
_INDEX_PER_YEAR = 0.0098


def lab_file(year: int, random: np.random.Generator) -> str:
    """A file for lab/. Each test gets a grade that rises with age, and a value within it."""
    limits = constants()["lab"]["limits"]

    def drawn(test: str, best: float, worst: float, age: int) -> float:
        edges = [best, *limits[test], worst]
        grade = random.binomial(3, _INDEX_PER_YEAR * age)
        return float(np.interp(grade + random.uniform(0.1, 0.9), range(5), edges))

    lines = ["specimen_id,year_built,year_tested,test,phase,value"]
    for number in range(1, _SPECIMENS + 1):
        age, lowest = int(random.integers(*_AGES, endpoint=True)), random.uniform(40, 90)
        results = [
            ("contact_resistance", "L1", f"{lowest:.1f}"),
            ("contact_resistance", "L2", f"{lowest * random.uniform(1, 1.3):.1f}"),
            ("contact_resistance", "L3", f"{lowest * drawn('contact_resistance', 1, 5, age):.1f}"),
            ("residual_insulation", "", f"{drawn('residual_insulation', 100, 65, age):.1f}"),
            ("closing_spread", "", f"{drawn('closing_spread', 0, 8, age):.2f}"),
            ("thermography", "", "hot spot" if random.random() < age / 300 else "even"),
        ]
        lines += [f"synthetic {number},{year - age},{year},{','.join(row)}" for row in results]
    return "\n".join(lines) + "\n"
