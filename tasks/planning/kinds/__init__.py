"""The kinds of asset in the plan. kind.py has the interface, through which all else knows them.

There is a folder for each way of pricing: stations as a path over the years, cables as a chain of
segments, and units as one piece.
"""
