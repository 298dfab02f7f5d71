"""Reads an operator's records into validated tables. It is the first stage of a run."""
