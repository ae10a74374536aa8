"""The options of a fit: each declared once, how it is spelt, and the remedies that change them."""
