"""The failure rates of a network's nodes, branches and switches, year by year."""
