"""Whether a network's figures can be true together.

These modules only judge. importing/plausible.py applies them to every import, and
checks/plausible.py to every folder that is read.
"""
