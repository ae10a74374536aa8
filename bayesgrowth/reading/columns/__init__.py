"""Tell which columns and rows of a table are wanted."""
