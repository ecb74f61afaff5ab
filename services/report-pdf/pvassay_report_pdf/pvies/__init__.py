"""The report on a comparison of solar home systems (IEC TS 62257-9-6)."""
