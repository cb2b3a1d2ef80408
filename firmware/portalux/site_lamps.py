"""The validator's part for the lamps' options: the inside sensor, shedding, and traffic with its timetable."""

from portalux.hints import Site, TrafficSection

_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEK_HOURS = 168
# k of classes 1 to 4 over class 4's: the highest ratio at any stopping distance in Spain's OC 36/2015, known at
# second hand. It asks nothing of class 1, which is given class 2's.
_CLASS_SHARES = (0.67, 0.67, 0.84, 1.0)


def complete_lamps(site: Site) -> str:
    """Fill in what follows from other keys. Returns what is wrong, with its cure, or nothing."""
    return _inside(site) or _shedding(site) or _traffic(site["traffic"])


def _inside(site: Site) -> str:
    inside, names = site["inside"], [output["name"] for output in site["output"]]
    if not inside["chip"]:
        if inside["output"] or inside["lux_per_cd_m2"]:
            return 'inside.chip is missing; add it, such as "bh1750", or remove the section'
        return ""
    if inside["output"] not in names:
        return "inside.output must name an output whose lamps light the sensor; use one of " + ", ".join(names)
    if not inside["lux_per_cd_m2"]:
        return "inside.lux_per_cd_m2 is missing; add the sensor's reading over the road's luminance, both at night"
    return ""


def _shedding(site: Site) -> str:
    marks = [output["shed"] for output in site["output"]]
    if any(marks) and site["board"]["generator_pin"] is None:
        return "output[%d].shed needs a generator contact; add board.generator_pin" % (marks.index(True) + 1)
    if all(marks):
        return "output.shed is on every output, which leaves the tunnel dark; remove it from the night lighting"
    return ""


def _traffic(traffic: TrafficSection) -> str:
    design = traffic["design_class"]
    if traffic["floor"] is None and (traffic["timetable"] or traffic["class_shares"] or design != 4):
        return "traffic.floor is missing; add the lowest share of the design levels that is allowed, such as 0.6"
    shares = traffic["class_shares"] or [min(1.0, share / _CLASS_SHARES[design - 1]) for share in _CLASS_SHARES]
    if sorted(shares) != shares or shares[design - 1] != 1:
        return "traffic.class_shares must not fall from class 1 to 4, and must be 1 from design_class (%d) on" % design
    traffic["class_shares"], traffic["week"] = shares, ""
    if not traffic["timetable"]:
        return ""
    if traffic["utc_offset_hours"] is None:
        return "traffic.utc_offset_hours is missing; add how far the timetable's standard time is ahead of UTC"
    week = [0] * _WEEK_HOURS
    for index, period in enumerate(traffic["timetable"]):
        try:
            _enter(period, week)
        except ValueError:
            form = 'write days, whole hours and a class from 1 to 4, as "sat-sun 06-10 class 2"'
            return "traffic.timetable[%d] is %r; %s" % (index + 1, period, form)
    week = [entered or design for entered in week]
    if traffic["summer_time"]:
        # The board does not know when the clocks change, so each hour takes the higher class of its two names.
        week = [max(week[hour], week[(hour + 1) % _WEEK_HOURS]) for hour in range(_WEEK_HOURS)]
    traffic["week"] = "".join([str(number) for number in week])
    return ""


def _enter(period: str, week: list[int]) -> None:
    """A period may run past midnight, and its days past Sunday. Where two overlap, the higher class holds."""
    days, hours, word, number = period.lower().split()
    first, last = [_DAYS.index(day) for day in (days.split("-") if "-" in days else (days, days))]
    start, end = [int(hour) for hour in hours.split("-")]
    if word != "class" or not (1 <= int(number) <= 4 and 0 <= start < 24 and 0 <= end <= 24 and start != end):
        raise ValueError(period)
    for day in range(first, last + 1 if last >= first else last + 8):
        for hour in range(24 * day + start, 24 * day + (end if end > start else end + 24)):
            week[hour % _WEEK_HOURS] = max(week[hour % _WEEK_HOURS], int(number))
