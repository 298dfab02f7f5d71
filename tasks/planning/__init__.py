"""One plan of maintenance and renewal across all assets, within the user's limits.

`kinds/` knows how each asset fails and what work it may get, `inventory.py` gathers them all,
`solver/` chooses the work, and `results/` turns the choices into tables. `solver/choices.py` and
`solver/usage.py` define the terms that all of them share.
"""

__all__: list[str] = []
