"""The stations and cables of the plan, the work that each may get, and what that work uses."""
