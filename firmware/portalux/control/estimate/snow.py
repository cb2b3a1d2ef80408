"""Whether the scene is taken as under snow: by the site's dates, or on a person's word."""

from portalux.hints import SnowSection
from portalux.utc import to_fields

SNOW_SETTINGS = ("auto", "on", "off")  # host only
SNOW_OFF_S = 7 * 86400  # bare ground today says nothing about next week


class Snow:
    def __init__(self, section: SnowSection) -> None:
        self._first, self._last = section["from"], section["to"]
        self._day: int | None = None
        self._in_season = False
        self.set("auto", "")

    def set(self, setting: str, source: str) -> None:
        self.setting, self.source = setting, "" if setting == "auto" else source
        self.off_s = SNOW_OFF_S if setting == "off" else 0  # the time left

    def pass_time(self, elapsed_s: int) -> None:
        if self.off_s:
            self.off_s -= elapsed_s
            if self.off_s <= 0:
                self.set("auto", "")

    def lies(self, utc_s: int | None) -> bool:
        first, last = self._first, self._last
        if self.setting != "auto" or not first or not last:
            return self.setting == "on"
        if utc_s is None:
            return True  # the date is not known, so the brighter answer
        if utc_s // 86400 != self._day:
            self._day = utc_s // 86400
            today = "%02d-%02d" % to_fields(utc_s)[1:3]
            self._in_season = first <= today <= last if first <= last else not last < today < first
        return self._in_season
