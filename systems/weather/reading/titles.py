"""What the title of a weather column says: its quantity, height and unit."""

import functools
import re

from ...files.text import name_key

_HEIGHT = re.compile(r"(\d+(?:\.\d+)?) ?(?:m|meters?|metres?)\b(?! s\b)")
_BARE_HEIGHT = re.compile(r"(?:ws|wspd|wind ?speed|speed|wind) (\d+)\b")
_OUTPUT = r"(pu|p u|cf|output|capacity factor|per unit)"
# The first pattern that matches the start of a title's words gives its kind.
_KINDS = {
    None: r".*\b(source|uncert|flag|clear ?sky|dir|direction|gusts?|std|sd|max|min|sum)\b"
    r"|.*(?<!per) units?$",
    "wind_output": rf"wind (power )?{_OUTPUT}\b",
    "solar_output": rf"(solar|pv) (power )?{_OUTPUT}\b",
    "wind": r"(.* )?(wind ?(speed|spd|velocity)|wspd|ws)\b|speed\b"
    r"|wind( at)?( \d+( m)?)?( (ms|m s|mps|km h|kmh|mph|kn|knots))?$",
    "on_panels": r"g i$|poa( global)?( wh? ?m 2)?$|global tilted irradiance",
    "panel_part": r"g[bdr] i$",
    "direct": r"dni\b|gb n$|direct normal (irradiance|radiation)",
    "diffuse": r"dhi\b|gd h$|diffuse (horizontal|radiation)",
    "solar": r"ghi\b|g h$|global (horizontal )?(irradiance|radiation)|shortwave radiation"
    r"|(solar )?irradiance( k?wh? ?m 2)?$|solar( radiation)?( k?wh? ?m 2)?$|allsky sfc sw dwn",
    "air": r"(air |ambient )?temp(erature)?\b|dry ?bulb|t 2 m$|t ?amb\b",
    "time": r"(local |utc )?(time ?stamp|date ?time|time)\b(?! (zone|offset))",
    "date": r"date\b",
    "year": r"year$",
    "month": r"(month|mo)$",
    "day": r"(day|dy)$",
    "hour": r"(hours?|hr)( of (the )?(year|day))?$",
    "minute": r"minute$",
}
_SPEED_UNITS = {
    "km/h": r"km ?h(r)?|kph|kmph",
    "mph": r"mph|mi h",
    "knots": r"kn|kts?|knots?",
    "m/s": r"m ?s(ec)?|mps",
}


def words_of(title: str) -> str:
    """`WindSpeed_100m (m/s)` as `windspeed 100 m m s`."""
    return " ".join(re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", name_key(title)))


@functools.lru_cache(maxsize=4096)
def kind_of(title: str) -> str | None:
    words = words_of(title[:200])
    return next((kind for kind, pattern in _KINDS.items() if re.match(pattern, words)), None)


def height_of(title: str) -> float | None:
    words = words_of(title)
    found = _HEIGHT.search(words) or _BARE_HEIGHT.match(words)
    return float(found[1]) if found and float(found[1]) > 0 else None


def speed_unit_of(title: str) -> str | None:
    return next((unit for unit, spelt in _SPEED_UNITS.items() if mentions(title, spelt)), None)


def mentions(title: str, pattern: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", words_of(title)))
