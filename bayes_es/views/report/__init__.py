"""Results as HTML: the report to hand over, and the displays in Jupyter."""
