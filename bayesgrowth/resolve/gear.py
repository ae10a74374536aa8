"""Make the selectivity of each gear definite for one survey."""

from bayesgrowth.describe.description import Description
from bayesgrowth.describe.selectivity import EVERY_GEAR, parameter_name, parse
from bayesgrowth.errors import InputError, listing, unknown
from bayesgrowth.graph.gears import Gear
from bayesgrowth.options.spelling import option
from bayesgrowth.survey import Survey
from bayesgrowth.survey.reader import with_catches
from bayesgrowth.survey.samples.kinds import tagged
from bayesgrowth.text.plain import match_key

# Of the three usual curves for gill nets, the only one that is skewed, as their catches are.
USUAL_FOR_MESHES = "lognormal"


def with_selectivity(model: Description, survey: Survey) -> tuple[Description, Survey]:
    """With gears spelt as in the survey, and arguments as fixed values and priors."""
    if "mesh" in survey.fish and model.given_length:
        raise InputError(
            f"{option('given_length', True)} cannot be combined with {option('mesh')}: it needs no "
            "selection. Leave one out."
        )
    if "mesh" in survey.fish:
        survey = with_catches(survey)
    elif not model.selectivity:
        return model, survey
    texts = _by_gear(model.selectivity, survey)
    fix, priors = dict(model.fix), dict(model.priors)
    for gear, text in texts.items():
        stated = parse(text)
        own = Gear(gear, stated)
        for argument, name in zip(own.arguments, own.names, strict=True):
            value = stated.arguments.get(argument)
            if name in fix or name in priors:
                continue
            if isinstance(value, float):
                fix[name] = value
            elif value:
                priors[name] = value
            elif gear not in _gangs(survey):
                raise InputError(
                    f"The selectivity {text!r} needs a value or a range for {argument}, since ages "
                    f"and sizes alone hardly show it. Or estimate it with {option('mesh')}, or do "
                    f"without it with {option('given_length', True)}."
                )
    return model.replace(selectivity=texts, fix=fix, priors=priors), survey


def _gangs(survey: Survey) -> set[str]:
    return set() if survey.catches is None else {*survey.catches["gear"], EVERY_GEAR}


def _by_gear(texts: dict[str, str], survey: Survey) -> dict[str, str]:
    """One for all the fish, or one for each gear that caught any."""
    named = {match_key(gear): text for gear, text in texts.items() if gear != EVERY_GEAR}
    if "gear" not in survey.fish:
        if len(texts) > 1:
            raise InputError(
                f"There is a selectivity for each of {listing(texts)}. Name the column of gears "
                f"with {option('gear')}."
            )
        return {EVERY_GEAR: next(iter(texts.values()), USUAL_FOR_MESHES)}
    found, gears = {}, sorted(set(survey.fish["gear"][~tagged(survey.fish)]))
    # A name for a gear that caught nothing does no harm, unless it was meant for one that did.
    strangers = set(named) - set(map(match_key, gears))
    if strangers and set(map(match_key, gears)) - set(named):
        raise unknown("gear", min(strangers), gears, f"in {survey.source}")
    for gear in gears:
        usual = texts.get(EVERY_GEAR, USUAL_FOR_MESHES if gear in _gangs(survey) else None)
        if (text := named.get(match_key(gear), usual)) is None:
            raise InputError(
                f"The gear {gear!r} of {survey.source} has no selectivity. Give it one, as in "
                f"{option('selectivity', {gear: 'none'})} if it catches all sizes alike."
            )
        found[gear] = text
    if len({parameter_name("", gear) for gear in found}) < len(found):
        raise InputError(f"The gears {listing(found)} differ only by punctuation. Rename them.")
    return found if named or survey.catches is not None else texts
