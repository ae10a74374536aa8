"""The options that state a simulated survey."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, FiniteFloat

from bayesgrowth.options.declaration import SIMULATION, Option
from bayesgrowth.options.fields import Positive, as_text
from bayesgrowth.options.syntax import Assignments


def _range(value: Any) -> Any:
    """Both ends, where one number stands for both."""
    ends = value.split("..") if isinstance(value, str) else value
    if isinstance(ends, list | tuple) and len(ends) < 3:
        return (*ends, *ends)[:2]
    return ends, ends


def _listed(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value


_Share = Annotated[float, Field(ge=0, le=1)]
_Count = Annotated[int, Field(ge=1)]
_NotNegative = Annotated[FiniteFloat, Field(ge=0)]
_Numbers = Annotated[str, BeforeValidator(as_text)]


class ScenarioFields(BaseModel):
    """The keywords of `simulate`. No fit takes them, so they are not among `DECLARED`."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    curve: Annotated[
        str | None, Option('The true curve; "lester" by default.', SIMULATION, "NAME")
    ] = None
    equation: Annotated[
        str | None,
        Option(
            "A curve of your own instead. Each parameter needs a true value.", SIMULATION, "TEXT"
        ),
    ] = None
    error: Annotated[
        str | None, Option('The true error model; "cv" by default.', SIMULATION, "NAME")
    ] = None
    response: Annotated[
        Literal["length", "weight"], Option("What is measured; length by default.", SIMULATION)
    ] = "length"
    truth: Annotated[
        dict[str, FiniteFloat],
        Option(
            "True values. The rest are the curve's example. Giving L50 makes maturity depend on "
            "length, and giving age_cv makes each age group deviate from the curve, and a "
            "small_group (0) of so many fish with twice the variance. Giving Lp50 makes fish "
            "mature by a reaction norm, of Lp50 + Lp50_slope age and Lp50_width. The years have "
            "year_sigma (0.1), and year_rho, departure_sigma and ogive_sigma (0); a year_rho of "
            "1 is a random walk. The ogive takes mature_max, and ogive_size_slope, by which the "
            "larger fish of an age mature first. Z is the `mortality`, and may differ as any "
            "parameter does. Giving weight_a, weight_b (3), weight_sigma (0.04) or "
            'condition (1) adds a "weight" to each length. The years\' recruitment_sigma (0) is '
            "the sd of the log strength of the cohorts that all the lakes share.",
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = {}
    sd: Annotated[
        dict[str, _NotNegative] | None,
        Option(
            "The sd of parameters among populations, in their own units. By default 15% of the "
            "curve's scale and 10% of its transition.",
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = None
    slope: Annotated[
        dict[str, FiniteFloat] | None,
        Option(
            'The change in parameters per unit of the column "gradient", which runs from -50 to '
            '50. By default 0.3% of the curve\'s scale. That of "growth" is in its log rate, per '
            'degree of "temperature", whose sd is 1; and that of "recruitment" likewise in log '
            "year-class strength.",
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = None
    male: Annotated[
        dict[str, FiniteFloat] | None,
        Option(
            "The males' true values, where they differ. Half of the fish are then male.",
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = None
    populations: Annotated[_Count, Option("How many; 10 by default.", SIMULATION, "N")] = 10
    fish: Annotated[
        Annotated[tuple[_Count, _Count], BeforeValidator(_range)],
        Option(
            "The number caught in each, or the range that it is drawn from; 40..200 by default.",
            SIMULATION,
            "N|LOW..HIGH",
        ),
    ] = (40, 200)
    ages: Annotated[
        _Numbers,
        Option(
            'Those that can be caught, as a list or LOW:HIGH:STEP; "1:30" by default.',
            SIMULATION,
            "LOW:HIGH[:STEP]",
        ),
    ] = "1:30"
    mortality: Annotated[
        _NotNegative,
        Option("The yearly rate at which survivorship falls; 0.15 by default.", SIMULATION, "X"),
    ] = 0.15
    selectivity_age: Annotated[
        FiniteFloat | None,
        Option(
            "The age at which the gear catches half; by default the curve's transition, or 0 if "
            "it has none.",
            SIMULATION,
            "X",
        ),
    ] = None
    selectivity_slope: Annotated[
        FiniteFloat,
        Option("The slope of that logistic selectivity; 0.3 by default.", SIMULATION, "X"),
    ] = 0.3
    maturity: Annotated[
        bool, Option("Whether to record maturity; it is by default.", SIMULATION)
    ] = True
    years: Annotated[
        _Numbers | None,
        Option(
            "The years of capture, as a list or LOW:HIGH. Each year lived then has its own rate "
            "of growth, and there is a table of the environment.",
            SIMULATION,
            "LOW:HIGH",
        ),
    ] = None
    trend: Annotated[
        FiniteFloat, Option("The change in the log of that rate, per year.", SIMULATION, "X")
    ] = 0.0
    degree_days: Annotated[
        bool,
        Option(
            'Let growth follow the column "degree_days". State the truth for years of 2,000; it '
            "is reported in degree-days.",
            SIMULATION,
        ),
    ] = False
    bend: Annotated[
        dict[str, FiniteFloat],
        Option(
            "As the slope, but per unit squared. The optimum is at -slope / (2 bend), or so far "
            "from 15 degrees.",
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = {}
    fish_slope: Annotated[
        dict[str, FiniteFloat],
        Option(
            'The change in a fish\'s own parameters per unit of its "condition", whose sd is 1.',
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = {}
    spatial: Annotated[
        dict[str, _NotNegative],
        Option(
            "The sd of parameters' spatial fields, in their own units. The lakes get a latitude "
            "and a longitude, in a region 400 km square.",
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = {}
    range_km: Annotated[
        Positive, Option("The range of those fields; 150 by default.", SIMULATION, "X")
    ] = 150.0
    serial: Annotated[
        dict[str, _NotNegative],
        Option(
            "The sd of parameters among the lakes' periods, whose autocorrelation is year_rho.",
            SIMULATION,
            "P=VALUE",
            Assignments(),
        ),
    ] = {}
    gaps: Annotated[
        Annotated[float, Field(ge=0, lt=1)],
        Option("The share of lakes that lack each covariate.", SIMULATION, "X"),
    ] = 0.0
    recruitment_sd: Annotated[
        _NotNegative, Option("The sd of the log strength of each lake's cohorts.", SIMULATION, "X")
    ] = 0.0
    selectivity: Annotated[
        str | None,
        Option(
            'The gear\'s, by size, such as "logistic(L50=250, L95=324)".',
            SIMULATION,
            "CURVE_OR_FILE",
        ),
    ] = None
    meshes: Annotated[
        Annotated[tuple[Positive, ...], BeforeValidator(_listed)],
        Option(
            "The mesh sizes of a gang of nets. The selectivity is that of the smallest, and "
            'each fish has a "mesh".',
            SIMULATION,
            "X,X",
        ),
    ] = ()
    stratified: Annotated[
        Positive | None,
        Option("The width of the length bins in which a quota is aged.", SIMULATION, "BINWIDTH"),
    ] = None
    quota: Annotated[
        _Count | None,
        Option(
            "How many fish are aged in each bin of a lake and year. The rest have no age.",
            SIMULATION,
            "N",
        ),
    ] = None
    aged: Annotated[
        Annotated[float, Field(gt=0, le=1)],
        Option(
            "The share of the fish that are aged, at random. The rest have no age.",
            SIMULATION,
            "SHARE",
        ),
    ] = 1.0
    ageing_cv: Annotated[
        Annotated[float, Field(ge=0, le=0.5)],
        Option('The CV of a read of the age. The column "true_age" is added.', SIMULATION, "X"),
    ] = 0.0
    second_reads: Annotated[
        _Share, Option('The share of the fish that have a "second_age".', SIMULATION, "SHARE")
    ] = 0.0
    plus_group: Annotated[
        _Count | None, Option("The age at which all older fish are recorded.", SIMULATION, "AGE")
    ] = None
    tagged: Annotated[
        _Share,
        Option(
            'The share of the fish that are recaptures, with a "release_length" and '
            '"years_at_large" but no age. Their truth has tag_rho (0.9) and tag_sigma (0).',
            SIMULATION,
            "SHARE",
        ),
    ] = 0.0
    annuli: Annotated[
        bool,
        Option(
            'Give each fish "radius1", "radius2" and so on, and a "radius_at_capture". Their '
            "truth has individual_cv (0.08) and individual_rho (0.5).",
            SIMULATION,
        ),
    ] = False
