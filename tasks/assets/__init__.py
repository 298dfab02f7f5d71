"""The assets that are in service today, of every kind, each with its key and its owner."""
