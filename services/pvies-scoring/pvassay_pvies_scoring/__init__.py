"""Record sheets in; verdicts and a ranking of solar home systems (IEC TS 62257-9-6) out."""
