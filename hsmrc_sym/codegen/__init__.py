"""Source text for other tools, with one small back end per language."""
