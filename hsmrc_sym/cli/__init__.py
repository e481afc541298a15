"""The `hsmrc` command."""
