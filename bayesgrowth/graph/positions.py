"""The populations' places on a flat map, in kilometres."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesgrowth.errors import InputError
from bayesgrowth.options.spelling import option
from bayesgrowth.reading.columns.names import words_of
from bayesgrowth.survey import Survey
from bayesgrowth.survey.covariates.populations import POSITION

EARTH_RADIUS = 6371.0
FEWEST_PLACES = 5
# From the centre. Beyond this, the map stretches distances by over a tenth.
FARTHEST = 4500.0


@dataclass(frozen=True, eq=False)
class Positions:
    """An azimuthal equidistant map around the populations, whose first axis is their longest."""

    columns: tuple[str, ...]
    degrees: np.ndarray
    """Populations by latitude and longitude. NaN where not known."""

    @property
    def known(self) -> np.ndarray:
        return np.isfinite(self.degrees).all(axis=1)

    @cached_property
    def km(self) -> np.ndarray:
        return self.project(self.degrees)

    @property
    def extent(self) -> float:
        """The distance across the populations, along their longest axis."""
        return float(np.ptp(self.km[self.known], axis=0).max())

    def project(self, degrees: np.ndarray) -> np.ndarray:
        """Places by the two axes, from the middle of the populations."""
        if (np.abs(degrees) > [90, 360]).any():
            raise InputError(f"Give {' and '.join(self.columns)} in decimal degrees.")
        seen = self._flattened(self.degrees[self.known])
        return self._flattened(degrees) - (seen.min(axis=0) + seen.max(axis=0)) / 2

    def _flattened(self, degrees: np.ndarray) -> np.ndarray:
        seen = _on_globe(self.degrees[self.known])
        centre = seen.mean(axis=0) / np.linalg.norm(seen.mean(axis=0))
        along = np.linalg.svd(seen - np.outer(seen @ centre, centre), full_matrices=False)[2][0]
        # The sign of an axis is arbitrary, and a saved fit needs the same one on any machine.
        along *= np.sign(along[np.abs(along).argmax()])
        points = _on_globe(degrees)
        flat = points @ np.column_stack([along, np.cross(centre, along)])
        angle = np.arctan2(np.hypot(*flat.T), points @ centre)
        return EARTH_RADIUS * flat / np.sinc(angle / np.pi)[:, None]


def _on_globe(degrees: np.ndarray) -> np.ndarray:
    latitude, longitude = np.radians(degrees).T
    across = np.cos(latitude)
    return np.column_stack(
        [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
    )


def positions_of(survey: Survey, columns: Sequence[str]) -> Positions:
    table = survey.covariates[[column + POSITION for column in columns]]
    mend = f"Give {option('coordinates')} the latitude, then the longitude, in decimal degrees."
    if any(word.startswith(("lon", "lng")) for word in words_of(columns[0])):
        raise InputError(f"{columns[0]} seems to be a longitude. {mend}")
    if len(table.select_dtypes("number").columns) < 2:
        raise InputError(f"{' and '.join(columns)} are not both numbers. {mend}")
    degrees, names = table.to_numpy(float), survey.populations
    for row, column in np.argwhere(np.abs(degrees) > [90, 360])[:1]:
        raise InputError(f"{columns[column]} is {degrees[row, column]:g} for {names[row]}. {mend}")
    found = Positions(
        tuple(columns), np.where(np.isnan(degrees).any(axis=1)[:, None], np.nan, degrees)
    )
    if (places := len(np.unique(degrees[found.known], axis=0))) < FEWEST_PLACES:
        raise InputError(
            f"{option('spatial')} needs populations in at least {FEWEST_PLACES} places, and there "
            f"are {places}. Leave it out."
        )
    distance = np.hypot(*(found.km - np.nanmedian(found.km, axis=0)).T)
    if np.nanmax(distance) > FARTHEST:
        row = int(np.nanargmax(distance))
        raise InputError(
            f"{names[row]} is {distance[row]:,.0f} km from the middle of the populations, at "
            f"{degrees[row, 0]:g}, {degrees[row, 1]:g}, which is too far for one flat map. Check "
            "the sign of its longitude, or fit the continents apart."
        )
    return found
