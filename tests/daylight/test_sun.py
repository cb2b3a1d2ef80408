import random
from datetime import UTC, datetime
from math import degrees

import numpy as np
import pandas as pd
import pvlib
import pytest

from portalux import utc
from portalux.daylight import sun as sun_module
from portalux.daylight.cie_skies import angle_rad
from tests.support import at, in_single_precision

single_sun = in_single_precision(sun_module)["sun_position"]


def worst_miss(times, latitude, longitude):
    spa = pvlib.solarposition.spa_python(pd.to_datetime(times, unit="s", utc=True), latitude, longitude)
    misses = []
    for moment, elevation, azimuth in zip(times, spa.elevation, spa.azimuth):
        sun = single_sun(moment, latitude, longitude)
        ours, theirs = sun_module.direction(sun.elevation, sun.azimuth), sun_module.direction(elevation, azimuth)
        misses.append(degrees(angle_rad(float(np.dot(ours, theirs)))))
    return max(misses)


@pytest.mark.parametrize("latitude", [-90, -66.6, -23.4, 0, 23.44, 45, 70, 90])
def test_within_a_twentieth_of_a_degree_of_spa_in_single_precision(latitude):
    chance = random.Random(latitude)
    times = [chance.randrange(at(2020, 1, 1), at(2100, 1, 1)) for _ in range(500)]
    assert worst_miss(times, latitude, chance.uniform(-180, 180)) < 0.05


@pytest.mark.parametrize(
    ("start", "latitude", "longitude"),
    [(at(2026, 6, 21, 11, 50), 23.44, 0), (at(2026, 6, 21, 23, 50), 70, 0), (at(2099, 12, 31, 23), -78, 179.9)],
    ids=["overhead", "midnight sun", "the last hour"],
)
def test_awkward_suns(start, latitude, longitude):
    assert worst_miss(list(range(start, start + 1200, 5)), latitude, longitude) < 0.05


def test_calendar_agrees_with_pythons():
    chance = random.Random(1)
    for moment in [chance.randrange(at(2000, 1, 1), at(2100, 1, 1)) for _ in range(3000)] + [at(2000, 2, 29), 2**31]:
        when = datetime.fromtimestamp(moment, UTC)
        assert utc.to_text(moment) == when.strftime("%Y-%m-%dT%H:%M:%SZ")
        assert utc.from_text(utc.to_text(moment)) == moment
        assert sun_module.sun_position(moment, 0, 0).day_of_year == when.timetuple().tm_yday


@pytest.mark.parametrize(
    "text", ["2027-02-29T00:00:00Z", "2027-01-01T24:00:00Z", "2027-01-01T10:00:00", "+027-01-01T10:00:00Z"]
)
def test_impossible_or_zoneless_times_are_refused(text):
    assert utc.from_text(text) is None
