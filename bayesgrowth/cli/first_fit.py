"""The `fit` command to start from, which `inspect` prints."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from bayesgrowth.errors import InputError
from bayesgrowth.model import Model
from bayesgrowth.options.command import arguments, command
from bayesgrowth.options.spelling import flag
from bayesgrowth.survey import Survey
from bayesgrowth.survey.checks.unused import likely_design, likely_labels
from bayesgrowth.survey.reader import reread
from bayesgrowth.workflow.earlier import plan_for

CODES = {"maturity": "--mature and --immature", "sex": "--female and --male"}
# An option that costs more of the fish than this is left for the user to choose.
MOST_LOST = 0.1


@dataclass
class FirstFit:
    """The options that were tried and work, the survey that they give, and advice on others."""

    survey: Survey
    model: Model
    options: dict[str, str] = field(default_factory=dict)
    advice: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, survey: Survey, model: Model) -> "FirstFit":
        found = cls(survey, model)
        found.take(likely_labels(survey))
        found.take(likely_design(found.survey))
        return found

    def take(self, likely: Iterable[dict[str, str]]) -> None:
        """All together if that works, since each trial reads the table again."""
        likely = list(likely)
        if len(likely) > 1 and self.works({k: v for each in likely for k, v in each.items()}):
            return
        for options in likely:
            if not self.works(options):
                self.advice += [
                    f"Column {options[role]!r} may be the {role}. To use it, add "
                    f"{flag(role, options[role])}, and list its codes with {codes}."
                    for role, codes in CODES.items()
                    if role in options
                ]

    def works(self, options: dict[str, str]) -> bool:
        """Take these options, if the table can be read and the model stated with them."""
        survey = self.survey
        try:
            if reading := {name: value for name, value in options.items() if name != "by"}:
                survey = reread(survey, **reading)
                # The default curve goes with all of these options, and resolving is slow to start.
                if self.model != Model() or any(map(survey.columns.get, ("sd", "mesh"))):
                    plan_for(self.model, survey)
        except InputError:
            return False
        if survey.fish["line"].nunique() < (1 - MOST_LOST) * self.survey.fish["line"].nunique():
            return False
        self.survey, self.options = survey, self.options | options
        return True

    def command(self, options: Mapping[str, object]) -> str:
        """With the user's own `options`, and with no folder for the results."""
        words = arguments({**options, **self.options})
        assert words is not None
        return command(words[:-2])
