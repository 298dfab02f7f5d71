"""`python -m flows` is the `gridlife` command."""

from flows.cli import main

main()
