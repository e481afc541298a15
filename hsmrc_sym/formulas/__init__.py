"""A quantity joined to a receiver, and the functions that make one."""
