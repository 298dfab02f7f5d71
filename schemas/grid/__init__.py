"""The tables of networks: what describes one, and all that is computed for it."""
