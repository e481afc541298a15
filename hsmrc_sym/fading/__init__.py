"""Fading models. Each knows one branch."""
