"""Reads networks and their variants, checks them, and gives their topology as arrays."""
