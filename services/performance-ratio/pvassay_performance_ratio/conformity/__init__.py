"""Verdicts on the requirements of IEC 62670-2. A shortfall never blocks the figures."""
