"""The resource and the power channels in; the daily ledger out."""
