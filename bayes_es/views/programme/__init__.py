"""A portfolio and its pooled result, for whoever runs the programme.

- `headline` is the one estimate of the total, with its intervals.
- `buildings` has the tables: each meter's own result, and the buildings to visit first.
- `text` shows those in a terminal. `views.report.programme` shows them as HTML.
"""
