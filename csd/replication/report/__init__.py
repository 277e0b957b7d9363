"""The report: one page for a referee, a page for each notebook, and a short Markdown version."""

from csd.replication.report.index import write_report

__all__ = ["write_report"]
