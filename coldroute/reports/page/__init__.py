"""The report as one HTML file that needs no network."""

from coldroute.reports.page.templates import page_html

__all__ = ["page_html"]
