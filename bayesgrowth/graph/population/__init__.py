"""The fish in the water: how many there are of each age."""
