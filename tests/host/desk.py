"""A fixture for the tests of the desk commands."""

import pytest

from host_sim.analysis import year


@pytest.fixture
def coarse_year(monkeypatch):
    """A fifteenth of the cloudless year's samples, for tests that are not about its figures."""
    monkeypatch.setattr(year, "_EVERY_DAYS", 25)
    monkeypatch.setattr(year, "_EVERY_S", 1800)
    monkeypatch.setattr(year, "HOURS_A_SAMPLE", 12.5)
