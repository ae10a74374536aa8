"""Read a survey file into clean fish, with an account of every row that is not used."""

from bayesgrowth.survey.checks.fish import too_few_ages
from bayesgrowth.survey.reader import read
from bayesgrowth.survey.survey import Survey

__all__ = ["Survey", "read", "too_few_ages"]
