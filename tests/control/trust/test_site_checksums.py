"""The marks and factors that show an edit of the site. They are stored, so they must never change."""

from zlib import crc32

from portalux.control.trust.site_checksums import factors_of, mark
from tests.support import site_with


def test_a_mark_is_30_bits_of_the_crc_of_its_values_to_four_digits():
    assert mark("chip", 46.00004, 9) == crc32(b"chip,46,9,") % 2**30


def test_the_factors_are_each_sensors_scale_and_the_scenes_brightness():
    site = site_with(
        lux={"optical_factor": 2, "calibration": 1.25},
        meter={"chip": "ads1115", "full_scale_cd_m2": 8000, "optical_factor": 1.1},
        portal={"sky_share": 0.1},
        surface=[{"share": 0.5, "reflectance": 0.2}],
        model={"scene_scale": 2},
    )
    assert factors_of(site) == {
        "lux": [mark("opt4001"), 2500],
        "meter": [mark("ads1115"), 8_800_000],
        "scene": [0, round(1e5 * (0.1 + 0.07) * 1.25 * 2)],
    }
