"""What follows from draws of the parameters, however they were made."""
