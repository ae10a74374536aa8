"""Look for what is readable but probably wrong, before any fit."""
