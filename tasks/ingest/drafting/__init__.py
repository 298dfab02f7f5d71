"""Drafts the mappings of a utility's exports. `folder.py` leads through the rest."""
