"""Turns another program's network into a network folder.

pandapower/ cim/ opendss/ ─▶ Draft ─┐
gis/ ───────────────────────────────┴─▶ Description ─▶ completion ─▶ the folder's files
"""
