"""Values to many digits."""
