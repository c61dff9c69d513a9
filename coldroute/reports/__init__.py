"""A plan as a file for people: a page, a picture, a schedule or a map layer."""

from coldroute.reports.paths import check_report_path
from coldroute.reports.writers import report, write_report

__all__ = ["check_report_path", "report", "write_report"]
