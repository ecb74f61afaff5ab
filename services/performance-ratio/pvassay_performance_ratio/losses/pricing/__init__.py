"""A plant's history, calibration and trends in; each day's losses and episodes out.

Start with `daily`. `evidence` gathers what the plant could have made, with the outages that
`spells` joins and the light that `swings` within a logger's interval. `peaks` learns what that
hides from the limits. `waterfall` prices each cause, and `episodes` says when it befell whom.
"""
