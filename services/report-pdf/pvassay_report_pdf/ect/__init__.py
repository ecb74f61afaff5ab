"""The report on equivalent cell temperature: the 15 items of IEC 60904-5, clause 8."""
