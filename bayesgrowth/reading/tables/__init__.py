"""Turn a file of any format into a `Table`. Nothing here knows about fish."""
