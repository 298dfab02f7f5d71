"""One plan of maintenance and renewal across stations and cables, within a budget.

`assets/` knows what work each asset may get and what that uses, `solver/` chooses the work, and
`results/` turns the choices into tables. `solver/choices.py` and `solver/usage.py` define the terms
that all three share.
"""

__all__: list[str] = []
