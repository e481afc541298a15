"""Reading a formula that a user brings, judging it, and finding its misprint."""
