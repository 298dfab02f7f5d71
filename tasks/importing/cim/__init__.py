"""Reads a network in the Common Information Model: CGMES 2.4.15 and 3.0, and CIM100."""
