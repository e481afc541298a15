"""Channels: each knows the distribution of its combined SNR, and nothing about what is sent."""
