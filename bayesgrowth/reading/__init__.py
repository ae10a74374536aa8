"""A file of any kind becomes a table, and its columns become values of known meaning."""
