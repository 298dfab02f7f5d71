"""explorer.html: search, the work list, maps and each asset's story, in one file for a browser."""
