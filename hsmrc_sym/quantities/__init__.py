"""Quantities: each knows its average over one Rayleigh branch and its route."""
