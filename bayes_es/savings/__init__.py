"""What a fit says: totals, savings, drift and daily predictions, as functions of a `Fitted`."""
