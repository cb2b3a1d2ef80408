from pathlib import Path

import pytest

from host_sim import shipped, site_edit
from host_sim.errors import InputError


def test_comments_and_order_stay_and_a_new_key_joins_its_own_section(tmp_path):
    text = shipped.DEMO_SITE.read_text().replace("[lux]", "# About the sensor\n[lux]")
    path = Path(tmp_path, "site.toml")
    path.write_text(text, encoding="utf-16")
    document = site_edit.load(path)
    site_edit.put(site_edit.section(document, "surface", -1), "holds_snow", False, "swept")
    site_edit.put(site_edit.section(document, "model"), "scene_margin", 1.2)
    site = site_edit.save(document, path).site
    assert site["model"]["scene_margin"] == 1.2 and site["surface"][-1]["holds_snow"] is False
    written = path.read_text()
    assert "holds_snow = false  # swept\n\n# About the sensor\n[lux]" in written
    lines = iter(written.splitlines())
    assert all(line in lines for line in text.splitlines())


def test_an_invalid_result_is_not_written(tmp_path):
    document = site_edit.load(shipped.DEMO_SITE)
    site_edit.put(site_edit.section(document, "portal"), "k", 7)
    with pytest.raises(InputError, match=r"portal\.k"):
        site_edit.save(document, tmp_path / "new.toml")
    assert not list(tmp_path.iterdir())
