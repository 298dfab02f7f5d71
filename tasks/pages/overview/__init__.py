"""The report's first page: what to do, what it costs and buys, and what that rests on."""
