"""The risk of cable systems, and how to renew them (Bühler, Hallas and Balzer)."""

__all__: list[str] = []
