"""From a survey to a fit that can be used: take what the file holds, choose a curve, and mend.

| file | job |
|---|---|
| draft.py | A model with its survey, and what of them the user gave |
| columns.py | What is taken from the file before any fit |
| remedies.py | Which remedies need no outside knowledge |
| curves.py | Whether the data show two phases |
| search.py | The fits, in turn |
| running.py | All of that, to a `Fit` or a results folder |
"""
