"""What every layer shares: errors, limits, and safe reading and writing of files."""
