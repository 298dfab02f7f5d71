"""The story of each asset, chapter by chapter. The explorer and `gridlife explain` both tell it."""
