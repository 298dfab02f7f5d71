"""Reads a utility's register of stations and its lists of work done."""
