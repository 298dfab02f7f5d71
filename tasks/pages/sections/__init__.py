"""A module for each section of the report. Each reads its version through SQL."""
