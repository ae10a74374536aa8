"""The columns of each kind of sample: tallies, repeated measures, annuli, reads, gear and tags."""
