"""A plant's history in; what its healthy inverters make of the light, day by day, out.

`standing` finds the weak inverters, and `wind` mends a modelled temperature. `level` then gives
the plant's curve and each day's level. `sensor_checks` gives what the resource can be held against.
"""
