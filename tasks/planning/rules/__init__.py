"""The work that the user fixes or forbids, from the tables in planning/."""
