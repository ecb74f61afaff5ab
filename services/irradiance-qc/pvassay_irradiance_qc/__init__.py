"""Irradiance sensors in; one resource series, with a reason for every rejection, out."""
