"""The ledger in; where the energy went, by cause, inverter and day, out.

Start with `account`. `history` joins the rows into arrays. From them `calibration` learns what the
healthy plant makes of the light, `trends` how that ages and soils, and `pricing` what each cause
cost on each day. `scope` says which causes the data can show. `summary` adds the days up, and
`incidents` ranks what happened.
"""
