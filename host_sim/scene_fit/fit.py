"""Fits the surfaces' reflectances and the visible sky to sightings."""

from collections import Counter
from dataclasses import dataclass
from math import exp, log

from host_sim.scene_fit import parts, solver
from host_sim.scene_fit.sightings import Sighting
from portalux.hints import Site


@dataclass(frozen=True)
class SceneFit:
    reflectances: list[float]
    sky_share: float


def fit(site: Site, sightings: list[Sighting]) -> SceneFit:
    typed = [one["reflectance"] for one in site["surface"]] + [site["portal"]["sky_share"]]
    columns = [parts.if_white(site, one, sightings) for one in site["surface"]] + [parts.if_all_sky(site, sightings)]
    rows = list(zip(*columns))
    in_hour = Counter(one.utc_s // 3600 for one in sightings)

    def model(values: list[float]) -> tuple[list[float], solver.Matrix]:
        gains = [one * exp(value) for one, value in zip(typed, values)]
        totals = [solver.dot(gains, row) for row in rows]
        slopes = [[gain * part / total for gain, part in zip(gains, row)] for row, total in zip(rows, totals)]
        return [log(one.l20 / total) for one, total in zip(sightings, totals)], slopes

    prior = [[0.09 + 0.09 * (row == column) for column in range(len(typed))] for row in range(len(typed))]
    found = solver.solve(model, [1 / in_hour[one.utc_s // 3600] for one in sightings], 0.1, prior)
    *reflectances, sky_share = (one * exp(value) for one, value in zip(typed, found.values))
    return SceneFit(reflectances, sky_share)
