"""Groups of assets in assets/: any kind that has a register and a list of failures."""
