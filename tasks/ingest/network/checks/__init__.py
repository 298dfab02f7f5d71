"""Checks of a network's input. Those of its files add what they find to each table's `problems`."""
