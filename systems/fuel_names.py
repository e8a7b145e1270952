"""What a fuel's name suggests, in many spellings and languages. It never changes a result."""

import functools
import re
import unicodedata

from .errors import warn
from .files.text import name_key

# For each family, stems that count anywhere in a name, then words that count only when whole.
_FAMILIES = {
    "storage": (
        "batter bater batarya akku accumul akumul storage speicher stockage almacen armazen opslag "
        "lagring magazyn depolama pump pompa bombe lithium flywheel аккумул накопит батаре гаэс "
        "储能 儲能 电池 電池 蓄 揚水 배터리 양수 باتری بطاري ذخیره تخزين μπαταρ",
        "store stores bess ess bat batt phs phes psh ps caes ldes lfp ion mwh",
    ),
    "wind": (
        "wind eoli aeoli eolie viento vind wiatr vetr vjetr tuul ruzgar szeler onshore offshore "
        "ветр вітр 风 風 풍력 بادی رياح αιολ पवन",
        "wt wtg wnd vent vento vant szel eol angin bayu gio вэс باد",
    ),
    "solar": (
        "solar solair soleil photovolt fotovolt fotowolt sonne zonne solkraft solcel solenerg "
        "gunes slonec słonec slunec aurinko napelem rooftop sunlight солн соняч 太阳 太陽 光伏 "
        "태양 خورشید شمس ηλιακ φωτοβολ सौर",
        "pv fv pvs spv upv dpv rtpv distpv csp sun sol sole zon surya сэс",
    ),
    "nuclear": ("nucle nukle kern atom uran ядер атом 核 原子", "pwr bwr phwr smr"),
    "coal": ("coal lignit kohle charbon carbon carvao anthrac уголь 煤 石炭", "peat"),
    "oil": ("diesel petrol fioul heizol distillate мазут 油", "oil ol hfo lfo"),
    "biomass": ("bio wood waste", ""),
    "hydrogen": ("hydrogen wasserstoff", "h2"),
    "gas": ("gas gaz газ 气 ガス", "lng ng ccgt ocgt ct cc"),
    "hydro": ("hydro hidro idro wasser water гидро 水", "dam ror"),
    "geothermal": ("geoth geoter", ""),
    "renewable": ("renewabl renouvel renovab rinnovab erneuerb intermitt", "res vre vres"),
}
_WEATHER = "If it follows the weather, name its fuel just wind or solar"
_REMEDIES = {
    **dict.fromkeys(("wind", "solar", "renewable"), _WEATHER),
    "storage": "If it is a store, give its storage_mwh",
}


@functools.lru_cache(maxsize=4096)
def family_of(name: str) -> str | None:
    """Such as "solar" for "Fotovoltaica" or "PV_roof"; None if the name suggests nothing."""
    text = _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    words = set(re.findall(r"[^\W\d_]+", text)) | {text}
    for family, (stems, whole) in _FAMILIES.items():
        if any(stem in text for stem in _plain(stems).split()) or words & {*_plain(whole).split()}:
            return family
    return None


def warn_if_not_firm(where: str, fuel: str, name: str) -> None:
    """For a unit that is treated as firm plant. Its name speaks where its fuel says nothing."""
    by_fuel = family_of(fuel)
    if by_fuel == "hydro" and family_of(name) == "storage":
        by_fuel = None
    if remedy := _REMEDIES.get(by_fuel or family_of(name) or ""):
        unit = f"a unit of fuel '{fuel}'" if by_fuel else f"the unit '{name}'"
        warn(f"{where}: {unit} counts as firm capacity. {remedy}.")


def _plain(text: str) -> str:
    """Without letter case and accents."""
    parts = unicodedata.normalize("NFKD", name_key(text))
    return "".join(part for part in parts if not unicodedata.combining(part))
