"""Reads an OpenDSS circuit, through the engine of DSS-Extensions."""
