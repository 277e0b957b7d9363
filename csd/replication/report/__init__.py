"""The report: a front page for a referee, the notebooks as chapters, the manual, and a short Markdown version."""

from csd.replication.report.index import write_report

__all__ = ["write_report"]
