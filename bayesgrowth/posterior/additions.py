"""The draws of what a user added to the graph, and their share of ArviZ's groups.

The graph is not saved with a fit, so all that needs it is computed when the fit is made.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pymc.logprob.basic import transformed_conditional_logp
from pymc.logprob.utils import ParameterValueError
from pymc.pytensorf import compile as compile_graph
from pytensor.graph.replace import graph_replace

from bayesgrowth.curves.tensors import Tensor
from bayesgrowth.errors import InputError, listing
from bayesgrowth.graph.expect import spaced
from bayesgrowth.graph.extension import Extension, initial_point, names, with_data_fixed
from bayesgrowth.graph.perform import UNCOMPILED, run
from bayesgrowth.graph.plan import Plan
from bayesgrowth.options.spelling import option
from bayesgrowth.posterior.draws import named_draws
from bayesgrowth.posterior.groups import PRIOR_DRAWS
from bayesgrowth.posterior.inclusion import effect_draws
from bayesgrowth.posterior.prior import prior_draws
from bayesgrowth.posterior.record import Additions

# Draws times added observations, which are saved with the fit.
MOST_NUMBERS = 5_000_000
# Draws times added elements: 1.6 GB.
MOST_DRAWN = 200_000_000
SAMPLE_DIMS = ("chain", "draw")


def refuse_unusable(plan: Plan, extension: Extension, draws: int) -> None:
    """Raise now any error that the additions would cause after so many draws had been sampled."""
    model, variables = extension.model, [*extension.latent, *extension.deterministics]
    added = [*names([*variables, *extension.observed]), *extension.dims]
    taken = _taken_names(plan) | set(extension.renamed.values())
    if clashes := [name for name in added if name in taken or "/" in name]:
        raise InputError(
            f"The graph's additions cannot be named {listing(clashes)}: a name must have no slash, "
            "and must not be one that the results use. Choose another."
        )
    # Compiled code does not check shapes, so a mistake in them must show here.
    point, numbers = initial_point(model), 0
    for variable in [*variables, *extension.observed, *extension.potentials]:
        try:
            if variable not in extension.deterministics:
                run([with_data_fixed(pt.as_tensor(model.logp(variable)))], dict(point))
            if variable not in extension.potentials:
                (value,) = run(model.replace_rvs_by_values([variable]), dict(point))
                labelled(extension, {variable.name: np.asarray(value)}, ())
                if variable in variables:
                    numbers += np.size(value) * draws
        except ParameterValueError:
            # The sampler starts elsewhere, where the distribution's arguments may be valid.
            continue
        except (ValueError, IndexError, AssertionError) as error:
            raise InputError(
                f"{variable.name}, in the graph, cannot be evaluated ({error}). Check its shape "
                "and its dims."
            ) from error
    if numbers > MOST_DRAWN:
        raise InputError(
            f"The draws of the graph's added variables would be {numbers:,} numbers, and the limit "
            f"is {MOST_DRAWN:,}. Leave out the largest deterministic, or lower {option('draws')}."
        )


def _taken_names(plan: Plan) -> set[str]:
    """The variables and dimensions that the results have or look for."""
    rng = np.random.default_rng(0)
    draws = prior_draws(plan, 1, rng)
    draws = draws.merge(effect_draws(plan, draws, rng))
    taken = {*map(str, draws.variables), *map(str, draws.dims), *filter(None, [plan.linked_by])}
    return taken | {
        f"{q}_{end}" for q in plan.quantities for end in ("overall", "link", "difference")
    }


def labelled(
    extension: Extension, arrays: Mapping[str, np.ndarray], dims: tuple[str, ...] = SAMPLE_DIMS
) -> xr.Dataset:
    """Arrays that start with `dims`, with the graph's own dimensions and labels after those."""
    model, found = extension.model, xr.Dataset()
    for name, array in arrays.items():
        stated = dict(enumerate(model.named_vars_to_dims.get(name, ())))
        own = [stated.get(axis) or f"{name}_dim_{axis}" for axis in range(array.ndim - len(dims))]
        if len(set(own)) < len(own):
            raise ValueError("two of its axes have the same dimension")
        for dim, size in zip(own, array.shape[len(dims) :], strict=True):
            found.coords[dim] = _storable(model.coords.get(dim) or range(size))
        found[name] = ((*dims, *own), array)
    return found.rename({old: new for old, new in extension.renamed.items() if old in found.dims})


def complete(
    plan: Plan, extension: Extension, draws: xr.Dataset, rng: np.random.Generator
) -> tuple[xr.Dataset, Additions]:
    """The draws with the added deterministics, and the rest of what is kept of the additions."""
    model, latent, observed = extension.model, extension.latent, extension.observed
    inputs = {variable: variable.type(variable.name) for variable in model.free_RVs}
    known = inputs | {variable: model.rvs_to_values[variable] for variable in model.observed_RVs}

    def at(some: xr.Dataset, variables: Sequence[Tensor], outputs: Sequence[Tensor]) -> xr.Dataset:
        seed = int(rng.integers(2**31))
        function = compile_graph(
            list(inputs.values()), list(outputs), random_seed=seed, on_unused_input="ignore"
        )
        arrays = [some[variable.name].to_numpy().astype(variable.dtype) for variable in inputs]
        shape, first = arrays[0].shape[:2], function(*(array[0, 0] for array in arrays))
        columns = [np.empty((*shape, *np.shape(x)), np.asarray(x).dtype) for x in first]
        for index in np.ndindex(shape):
            for column, x in zip(columns, function(*(a[index] for a in arrays)), strict=True):
                # Reshaping refuses a value whose size changes, which assigning might broadcast.
                column[index] = np.reshape(x, column.shape[2:])
        found = labelled(extension, dict(zip(names(variables), columns, strict=True)))
        return found.assign_coords({dim: some[dim] for dim in SAMPLE_DIMS})

    def log_density(some: xr.Dataset, variables: Sequence[Tensor]) -> xr.Dataset:
        outputs = transformed_conditional_logp(
            variables, rvs_to_values=known, rvs_to_transforms=dict.fromkeys(known), jacobian=False
        )
        return at(some, variables, outputs)

    makers: dict[str, Callable[[], xr.Dataset]] = {}
    if derived := extension.deterministics:
        makers["posterior"] = lambda: at(
            draws, derived, graph_replace(derived, known, strict=False)
        )
    if observed:
        values = run([known[variable] for variable in observed], {})
        data = labelled(extension, dict(zip(names(observed), values, strict=True)), ())
        per_chain = MOST_NUMBERS // (sum(map(np.size, values)) * draws.sizes["chain"])
        some = draws.isel(draw=spaced(draws.sizes["draw"], max(per_chain, 1)))
        replicates = graph_replace(observed, inputs, strict=False)
        makers["observed_data"] = lambda: data
        makers["log_likelihood"] = lambda: log_density(some, observed)
        makers["posterior_predictive"] = lambda: at(some, observed, replicates)
    if latent:
        makers["log_prior"] = lambda: log_density(draws, latent)
    if latent or derived:
        makers["prior"] = lambda: _prior(plan, extension, rng)
    groups, omitted = {}, []
    for name, make in makers.items():
        try:
            groups[name] = make()
        # A flat prior has no draws, for one. Whatever the cause, it must not cost the posterior.
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            what = "the added deterministics" if name == "posterior" else "the graph's additions"
            omitted.append(f"ArviZ's group {name} leaves out {what} ({cause}).")
    computed = groups.pop("posterior", xr.Dataset())
    return draws.merge(computed), Additions(
        latent=names(latent),
        deterministic=tuple(map(str, computed)),
        observed=names(observed),
        potentials=names(extension.potentials),
        on_populations=extension.on_populations,
        omitted=tuple(omitted),
        groups=groups,
    )


def _prior(plan: Plan, extension: Extension, rng: np.random.Generator) -> xr.Dataset:
    """Of the whole graph, so that each added variable goes with the values that it depends on."""
    variables = [*extension.model.free_RVs, *extension.deterministics]
    values = pm.draw(variables, PRIOR_DRAWS, random_seed=rng, mode=UNCOMPILED)
    drawn = dict(zip(names(variables), values, strict=True))
    flat = {name: value.reshape(PRIOR_DRAWS, -1) for name, value in drawn.items()}
    added = {n: drawn[n][None] for n in names([*extension.latent, *extension.deterministics])}
    return named_draws(plan, flat, (1, PRIOR_DRAWS)).merge(labelled(extension, added))


def _storable(labels: Sequence[object]) -> np.ndarray:
    """Numbers as they are, and anything else as text."""
    if all(isinstance(label, int | float | np.integer | np.floating) for label in labels):
        return np.array(labels)
    return np.array([str(label) for label in labels], object)
