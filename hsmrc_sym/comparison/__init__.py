"""Measure a curve against a formula, and explain a mismatch."""
