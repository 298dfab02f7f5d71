"""The failure rates of cable systems (Bühler, Hallas and Balzer)."""
