"""The tables that describe a plan: its lines, totals, risks and sensitivities."""
