"""Distributions of the combined SNR. None knows what is sent."""
