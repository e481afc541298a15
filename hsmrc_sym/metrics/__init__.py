"""A function of the SNR that a user writes down: its kinks, its values, its closed averages."""
