"""The energy report: the 34 items of IEC 62670-2, clause 13."""
