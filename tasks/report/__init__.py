"""report.html: a module for each section, which reads its version through SQL."""

__all__: list[str] = []
