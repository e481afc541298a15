"""Distributions with steps and kinks, which branches without fading bring into a tree."""
