"""A plant's history, calibration and trends in; each day's losses and episodes out.

Start with `daily`. `evidence` gathers what the plant could have made, with the outages that
`spells` joins. The light `swings` within a logger's interval, so `moments` splits each up, and
`peaks` fits that to the plant. `waterfall` prices each cause, and `episodes` says when it befell
whom.
"""
