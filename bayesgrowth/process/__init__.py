"""The process that we run in: its memory, its cores and Ctrl-C."""
