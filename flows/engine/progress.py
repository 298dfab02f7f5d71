"""Tells the user of progress on standard error, so that standard output holds only results."""

import sys


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
