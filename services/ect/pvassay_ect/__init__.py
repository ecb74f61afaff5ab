"""Open-circuit voltage in; equivalent cell temperature (IEC 60904-5) out."""
