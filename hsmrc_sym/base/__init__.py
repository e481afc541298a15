"""What every stage needs: errors, checks of input, precision and safe files."""
