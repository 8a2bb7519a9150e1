"""Results as HTML: the report to hand over, and the displays of fits and savings in Jupyter."""

from bayes_es.report.pages import fit_html, savings_html, write_report

__all__ = ["fit_html", "savings_html", "write_report"]
