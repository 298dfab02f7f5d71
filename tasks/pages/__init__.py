"""report.html: the page, its charts and its languages. What it says is in sections/."""

__all__: list[str] = []
