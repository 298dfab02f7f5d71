"""A toy kind of asset. This one module brings it into the plan, the risks and the pages."""

from schemas.assets import OLDEST_AGE, Assets, UnitCurves, UnitRates
from tasks.step import Gives, step

BUILT = {"L1": 1980, "L2": 2020}
PRICES = {"failure_eur": 400, "renewal_eur": 1500, "life_years": 30}


@step("ingest")
def list_street_lights() -> Gives[Assets, UnitRates, UnitCurves]:
    """Two lights, which fail 0.01 times a year for each year of their age."""
    of_kind = {"asset_kind": "street_light", "asset_group": "lights", "utility": "nord"}
    return {
        Assets: Assets.from_rows(
            {"asset_key": f"light/{name}", "asset_id": name, "year_built": year} | of_kind
            for name, year in BUILT.items()
        ),
        UnitRates: UnitRates.from_rows(
            {"asset_key": f"light/{name}", "curve": "lights", "factor": 0.01} | PRICES
            for name in BUILT
        ),
        UnitCurves: UnitCurves.from_rows(
            [{"curve": "lights", "by_age": [float(age) for age in range(OLDEST_AGE + 1)]}]
        ),
    }
