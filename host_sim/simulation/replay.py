"""Steps the controller once for each row of a log."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice, pairwise, repeat

from host_sim.logs.log import Log
from host_sim.simulation.faults import Fault, Inputs
from portalux.control.controller import Controller
from portalux.control.scene import Scene
from portalux.control.status import Status
from portalux.drivers.fitted import driver_class
from portalux.hints import Site
from portalux.reading import GOOD, NO_READING, SATURATED, Reading
from portalux.site_keys import LUX_CHIPS

CELLS_KEPT = 16_000  # more than the sun visits in a year, bare and under snow
_SHORTEST_GAP_S = 3600
_BH1750_DEFAULT_CEILING_LUX = 65535 / 1.2


def new_controller(site: Site) -> Controller:
    return Controller(site, Scene(site, CELLS_KEPT))


def ceiling_lux(site: Site) -> float:
    return float(driver_class(site["lux"]["chip"]).CEILING * site["lux"]["optical_factor"])


def _ceilings(site: Site) -> frozenset[int]:
    """A log has no status column, but a flat top at some chip's ceiling speaks for itself."""
    bare = [driver_class(chip).CEILING for chip in LUX_CHIPS] + [_BH1750_DEFAULT_CEILING_LUX, 65535]
    return frozenset(int(lux) + step for lux in (*bare, ceiling_lux(site)) for step in (-1, 0, 1))


def replay(controller: Controller, log: Log, faults: Sequence[Fault] = ()) -> Iterator[tuple[int, int, Status]]:
    """For each row: its time, the seconds for which it holds, and the status, which the next row overwrites."""
    usual_s = log.interval_s()
    gap_s = max(_SHORTEST_GAP_S, 3 * usual_s)
    ceilings = _ceilings(controller.site)
    following = chain(islice(log.times, 1, None), [log.times[-1] + 2 * gap_s])
    meters, flags = log.columns.get("l20", repeat(None)), log.columns.get("saturated", repeat(0.0))
    elapsed_s, last_lux = 0, 0.0
    luxes = pairwise(chain(log.columns["lux"], [0.0]))
    for moment_s, next_s, (lux, next_lux), l20, flag in zip(log.times, following, luxes, meters, flags):
        # A missing value is NaN, which alone is unequal to itself.
        is_saturated = flag > 0 or (lux in (last_lux, next_lux) and 0 < lux < 1e9 and int(lux) in ceilings)
        reading = Reading(lux, SATURATED if is_saturated else GOOD) if lux == lux else NO_READING
        meter = None if l20 is None else Reading(l20) if l20 == l20 else NO_READING
        if faults:
            inputs = Inputs(moment_s, reading, meter)
            for fault in faults:
                fault.apply(moment_s, inputs)
            status = controller.step(inputs.utc_s, elapsed_s, inputs.lux, inputs.meter, inputs.fire)
        else:
            status = controller.step(moment_s, elapsed_s, reading, meter)
        elapsed_s, last_lux = next_s - moment_s, lux
        yield moment_s, elapsed_s if elapsed_s <= gap_s else usual_s, status
        if elapsed_s > gap_s:  # the logger was off
            controller.restart()
            elapsed_s = 0
