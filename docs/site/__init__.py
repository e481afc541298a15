"""Builds the manual as a site: `python run.py docs`."""
