"""Read somebody's curve from a file."""
