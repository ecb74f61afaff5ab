"""Guessing what one column measures, from its name, its unit and its values."""

import re
from enum import IntEnum
from typing import NamedTuple

from pvassay_ingest.drafting.profiles import Profile
from pvassay_ingest.layouts.column_names import plain_words
from pvassay_shared.schemas.plant.channel import Flow, Quantity, Side
from pvassay_shared.text.units import Dimension, Unit, parse_unit

# Names are matched as lower-case words without accents or digits: "ModTemp1" as "mod temp".
_NO_READING = (
    r"\b(std|stdev|dev|max|min|gust|peak wind|dir|direction|status|record|limit|factor|ratio)\b"
)
_DIMENSIONS = {
    Dimension.IRRADIANCE: r"\b(dni|bn|[gr]?poa|gti|[gd]hi|gii)\b|irrad|irragg|strahl|pyr[ah]"
    r"|radiaci",
    Dimension.TEMPERATURE: r"temp|\bt ?(amb|air|mod|cell)",
    Dimension.SPEED: r"wind|\bws\b|\bv vien|viento|\bvent",
    Dimension.ANGLE: r"track.*(angle|error)",
    Dimension.ENERGY: r"energ|yield|ertrag|\be (total|day)|counter",
    Dimension.POWER: r"power|poten[cz]|leistung|puissance|\b([pw] ?[ad]c|p ?mpp?|p|net|gross|aux)\b"
    r"|parasit",
}
_DIRECT = r"\b(dni|bn|beam|direct[ao]?)\b|pyrhel"
_IN_PLANE = r"\b(g?poa|gti|g ?tilt)|plane|tilted|inclin|ref ?cell"
_OTHER_LIGHT = r"\b(ghi|gh|dhi|dh|gni|gn|dii|ir|net|top|mid|bot|isc)\b|horiz|diff?us|albedo|rear"
_REAR = r"\b(r ?poa|rear|back(side)?|bpoa)\b|ruckseit|trasera"
_DIFFUSE = r"\b(dhi|dh|dif)\b|diff?us"
_HORIZONTAL = r"\b(ghi|gh|g ?hor)\b|horiz"
_NAMED = {
    Quantity.RAIN: r"\brain(?! rate)|precip|niederschlag|\bregen\b|lluvia|pluie|pioggia",
    Quantity.SOILING_RATIO: r"soil\w* (ratio|index|factor)|\bsoiling\b|verschmutz",
    Quantity.POWER_LIMIT: r"^(?!.*(react|volt|temp|track|\bq\b|cos|factor))"
    r".*(set ?point|(power|export|grid|\bp) limit|curtail\w* limit|sollwert|consigna)",
}
_NO_INVERTER = (
    r"\b(met|meteo|weather|ws|sensor\w*|pyr\w*|irrad\w*|grid|poi|import\w*|export\w*|total|plant"
    r"|site|aux\w*|track\w*|string|batter\w*)\b(?!.*\b(inv|inverter|wr|pcs)\b)|meter|zahler|co[mn]p?tador"
)
_MODULE = r"\bt? ?(mod|cell|bom)|back|panel"
_AMBIENT = (
    r"\bt? ?(amb|air?\b)|outdoor|outside|exterior|aussen|umgebung|^temp(erature)?( c| f)?( avg)?$"
    r"|\b(weather|met)\b.* temp [cf]$"
)
_COLD_SOURCE = r"cool|cold"
_PARASITIC = r"parasit|\baux|stand ?by|tracker|cooling|own use"
_NET = r"\bnet|meter|\bgrid\b(?! ms)|export|feed|co[mn]p?tador|zahler|\bpoi\b"
_NOT_OUTPUT = (
    r"expect|calcul|theor|forecast|model|differen|unitari|reactive|apparent|consum|import|purchas"
    r"|charg|batter|\bload|irrad"
)


class Confidence(IntEnum):
    DOUBTFUL = 0
    """Offered, but never chosen."""
    PLAUSIBLE = 1
    CLEAR = 2


class Guess(NamedTuple):
    profile: Profile
    quantity: Quantity
    unit: Unit
    confidence: Confidence
    why: str
    counter: bool = False
    scale: float = 1.0

    @property
    def name(self) -> str:
        return self.profile.heading.name


def words_of(name: str) -> str:
    affirmed = re.sub(r"(?i)\b(w/o|without) \w+", "", name)
    return " ".join(re.findall(r"[^\W\d_]+", plain_words(affirmed)))


def names_no_inverter(device: str) -> bool:
    """Tell a meter, a register or a weather station among a table's devices."""
    words = words_of(device)
    return len(words) < 60 and bool(re.search(_NO_INVERTER, words))


def guess_channel(profile: Profile, output_w: float | None = None) -> Guess | None:
    """`output_w` is what other columns show the plant to deliver, which is a clue to a unit."""
    stated = profile.heading.unit
    words, unit = words_of(f"{profile.heading.name} {profile.hint}"), parse_unit(stated or "")
    if not profile.count or (stated and not unit):
        return None
    if found_by_name := _by_name_alone(profile, words, unit, output_w):
        return found_by_name
    if re.search(_NO_READING, words):
        return None
    named = (x for x, pattern in _DIMENSIONS.items() if re.search(pattern, words))
    dimension = unit.dimension if unit else next(named, None)
    if dimension is None and words == "inverter" and profile.device:
        dimension = Dimension.POWER
    found = dimension and _quantity(dimension, words)
    if not dimension or not found:
        return None
    quantity, confidence, why = found
    low, high = profile.usual_range
    if unit is None:
        clue_w = None if quantity.flow is Flow.PARASITIC else output_w
        unit = _likely_unit(dimension, max(high, -low), clue_w)
        why += f" The file states no unit; {unit} would suit values up to {high:,.6g}."
    is_amount = dimension in (Dimension.ENERGY, Dimension.IRRADIATION)
    counter = is_amount and 5 * profile.falls <= profile.rises
    if is_amount:
        why += (
            " It keeps rising, as a meter does." if counter else f" It is {dimension} per interval."
        )
    reversed_sign = quantity.is_electrical and confidence and low < 0 and -low > 5 * max(high, 0)
    if reversed_sign and profile.rises + profile.falls > 50:
        why += " Its large values are negative, so its sign looks reversed."
        return Guess(profile, quantity, unit, confidence, why, counter, -1.0)
    return Guess(profile, quantity, unit, confidence, why, counter)


def _by_name_alone(
    profile: Profile, words: str, unit: Unit | None, output_w: float | None
) -> Guess | None:
    """Guess rain, a soiling ratio or the grid's set-point, whose units tell little."""
    quantity = next((x for x, pattern in _NAMED.items() if re.search(pattern, words)), None)
    if quantity is None or (unit and unit not in quantity.units):
        return None
    high, why = profile.usual_range[1], f"Its name suggests {quantity.replace('_', ' ')}."
    if unit is None:
        share = Unit.FRACTION if high < 1.5 else Unit.PERCENT
        unit = Unit.MM if quantity is Quantity.RAIN else share
        if quantity is Quantity.POWER_LIMIT and high > 110:
            unit = _likely_unit(Dimension.POWER, high, output_w)
        why += f" The file states no unit; {unit} would suit values up to {high:,.6g}."
    is_loss = quantity is Quantity.SOILING_RATIO and high * unit.factor < 0.5
    adds_up = quantity is Quantity.RAIN and profile.rises > 5 * (profile.falls + 1)
    if is_loss or adds_up or "inverter" in words:
        return Guess(profile, quantity, unit, Confidence.DOUBTFUL, f"{why} But its values do not.")
    return Guess(profile, quantity, unit, Confidence.CLEAR, why)


def _quantity(dimension: Dimension, words: str) -> tuple[Quantity, Confidence, str] | None:
    if dimension is Dimension.IRRADIATION:  # a portal's "global" irradiation is its array's
        return _irradiance(words.removeprefix("global"))
    if dimension is Dimension.IRRADIANCE:
        return _irradiance(words)
    if dimension in (Dimension.POWER, Dimension.ENERGY):
        return _electrical(words)
    if dimension is Dimension.SPEED:
        return Quantity.WIND_SPEED, Confidence.CLEAR, "It looks like wind speed."
    choices: dict[Dimension, list[tuple[str, Quantity | None]]] = {
        Dimension.TEMPERATURE: [
            (_COLD_SOURCE, Quantity.COLD_SOURCE_TEMPERATURE),
            (r"^panel temp c\b|^p temp|ref cell", None),  # a logger's wiring panel, or a sensor
            (_MODULE, Quantity.MODULE_TEMPERATURE),
            (_AMBIENT, Quantity.AMBIENT_TEMPERATURE),
        ],
        Dimension.ANGLE: [
            ("track.*err", Quantity.TRACKER_ERROR),
            ("track", Quantity.TRACKER_ANGLE),
        ],
    }
    quantity = next(
        (x for pattern, x in choices.get(dimension, ()) if re.search(pattern, words)), None
    )
    why = f"Its name suggests {str(quantity).replace('_', ' ')}."
    return (quantity, Confidence.CLEAR, why) if quantity else None


def _irradiance(words: str) -> tuple[Quantity, Confidence, str]:
    other = re.search(_OTHER_LIGHT, words)
    if re.search(_DIRECT, words):
        if other:
            return Quantity.DNI, Confidence.DOUBTFUL, "It may be only a part of the direct light."
        return Quantity.DNI, Confidence.CLEAR, "Its name suggests direct normal irradiance."
    if re.search(_REAR, words):
        return Quantity.POA_REAR, Confidence.CLEAR, "Its name suggests the rear of the array."
    if not re.search(f"{_IN_PLANE}|albedo|reflect|\\bir\\b", words):
        if re.search(_DIFFUSE, words):
            return Quantity.DHI, Confidence.CLEAR, "Its name suggests diffuse horizontal light."
        if re.search(_HORIZONTAL, words):
            return Quantity.GHI, Confidence.CLEAR, "Its name suggests global horizontal light."
    if re.search(_IN_PLANE, words):
        confidence = Confidence.PLAUSIBLE if other else Confidence.CLEAR
        return Quantity.POA_GLOBAL, confidence, "Its name suggests the plane of the array."
    if other or words.startswith("global"):
        why = "It is irradiance, but seems not to be global irradiance in the plane of the array."
        return Quantity.POA_GLOBAL, Confidence.DOUBTFUL, why
    why = "It is irradiance. Check that the sensor lies in the plane of the array."
    return Quantity.POA_GLOBAL, Confidence.PLAUSIBLE, why


def _electrical(words: str) -> tuple[Quantity, Confidence, str]:
    side = Side.DC if re.search(r"\b[pwe]?dc\b|\bp ?mpp?\b|\binput\b", words) else Side.AC
    if re.search(_PARASITIC, words):
        why = "Its name suggests what the plant itself consumes."
        return Quantity.of(Flow.PARASITIC, side), Confidence.CLEAR, why
    flow = Flow.NET if re.search(_NET, words) and "gross" not in words else Flow.GROSS
    if re.search(_NOT_OUTPUT, words):
        return Quantity.of(flow, side), Confidence.DOUBTFUL, "It seems not to be measured output."
    when = "after" if flow is Flow.NET else "before"
    why = f"It looks like {side.upper()} output, {when} the plant's own consumption."
    return Quantity.of(flow, side), Confidence.CLEAR, why


def _likely_unit(dimension: Dimension, high: float, output_w: float | None) -> Unit:
    if dimension is Dimension.IRRADIANCE:
        return Unit.KW_M2 if 0.2 < high < 2 else Unit.W_M2
    if dimension is Dimension.TEMPERATURE:
        return Unit.KELVIN if high > 200 else Unit.DEG_F if high > 90 else Unit.DEG_C
    if dimension is Dimension.POWER and output_w:
        fitting = (unit for unit in (Unit.MW, Unit.KW) if high * unit.factor < 2 * output_w)
        return next(fitting, Unit.W)
    if dimension is Dimension.POWER:
        return Unit.W if high > 100 else Unit.KW
    return {Dimension.ENERGY: Unit.KWH, Dimension.SPEED: Unit.M_S}.get(dimension, Unit.DEG)
