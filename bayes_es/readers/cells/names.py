"""What a column's name says that it holds, in English, French and German.

Patterns apply to plain names: lower-case words without accents or punctuation.
"""

import re

from bayes_es.readers.cells import units
from bayes_es.readers.cells.text import plain


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])")


START = _words(r"start\w*|from(date)?|begin\w*|debut|anfang\w*|previous|prior|(du|von|ab)$")
END = _words(
    r"end(ing|e|date|time|datum|zeit)?|^to(date)?|until|through|thru|fin|current|(to|au|bis)$"
)
PER_DAY = _words(r"\w+/(d|day|j|jour|tag)|daily|per day|par jour|pro tag|quotidien\w*")
READ_DATE = _words(r"read(ing)?|releve|ablese\w*")
TIME = _words(
    r"\w*date|dates|\w*time|\w*stamp|\w*datum|\w*zeit(punkt|stempel|raum)?|horodat\w*|day|jour|"
    r"journee|tag|dt|ds|ts|hour|heure|stunde|month|mois|monat|periode?|interval|utc|[ay]{4}mm\w*"
)
UTC = _words("utc|gmt")
DATE_PARTS = (
    re.compile("year|yyyy|yr|annee|jahr"),
    re.compile("month|mo|mois|monat"),
    re.compile("day|dy|jour|tag"),
)
HOUR = re.compile(r"(hour|hr|heure|stunde|uhrzeit|time)( (of day|ending|beginning|utc))?")
MINUTE = re.compile("minutes?")
DAY_COUNT = re.compile(
    r"((number|no|num|nb|nombre|anzahl) (of |de )?|bill(ing|ed)? |service )?(days|jours|tage)"
    r"( (billed|in period|of service))?"
)
DURATION = re.compile("pas|duration( s)?|step")

UNIT = re.compile(r"(usage |energy )?(units?|unite|uom|(mass)?einheit)( (of|de) me[a]?sure)?")
FLAG = _words(
    r"quali\w*|statu[st]|flag|etat|estado|stato|notes?|comment\w*|bemerkung|ableseart|"
    r"(read(ing)?|bill) (type|code|method)|type (of read(ing)?|de releve)|metodo\w*|a/e|e/a"
)
DEGREE_DAYS = _words(
    r"[hc]dd|dj[ucf]|degree ?days?|degres? jours?|(heiz|kuhl)gradtage?|\w*graaddagen|"
    r"grad[io]s? (giorno|dias?)"
)
METER_ID = re.compile(
    r"(meter|building|site|compteur|zahler) ?(id|number|no|name|nummer|serial)?|id|mpan|mprn|"
    r"(identifiant )?(prm|pdl|pce)|type|fuel|channel|direction|grandeur (physique|metier)|obis"
)
STATION = re.compile(r"stations?( id| name)?|name|num poste|nom usuel|location id")

REGISTER = _words(
    r"index|register|cumul\w*|\w*zahlerstand|zaehlerstand|stand|odometer|counter|totali[sz]er"
)
READING = _words("read(ing)?s?|releve|compteur")  # of a register, or of an interval
USE = _words(r"energ(y|ie)\w*|consum\w*|conso(mm\w+)?|usage|use|used|\w*verbrauch|\w*bezug|import")
POWER = _words(r"power|\w*load|demand|puissance|\w*leistung")
FUELS = (
    _words(r"elec\w*|strom\w*"),
    _words(r"\w*gas|gaz|gasverbrauch"),
    _words(r"heat|steam|chaleur|\w*warme\w*"),
    _words(r"oil|fioul|heizol|propane?|lpg|\w*pellets?"),
)
VALUE = _words("value|valeur|wert|messwert|quantity|volume|menge")
TOTAL = _words(r"(sub|sous |grand )?tota(l|ls|ux)|\w*summe|gesamt\w*|sum|somme")
SUMMARY = _words(
    rf"{TOTAL.pattern}|average|avg|mean|moyenne|mittel\w*|durchschnitt|(min|max)(imum)?|count"
)
MINIMUM = _words(r"t?min\w*|tn|tnk|low")
MAXIMUM = _words(r"t?max\w*|tx|txk|high")
MEAN = _words(r"t?(mean|avg)|average|t?moy\w*|\w*mittel\w*")
OUTDOOR = _words(r"out\w*|ext\w*|aussen\w*|air|luft\w*|dry ?bulb|ambient|global\w*|ghi|10m|2m")

_NOT_MEASURED = _words(
    r"[%$€£]|cost\w*|price|charges?|amount|tariff?|rate|eur|usd|gbp|cout|prix|montant|\w*kosten|"
    r"\w*preis|betrag|co2|carbon|type|id|code|number|coefficient|factor|attributes|source|"
    rf"{DEGREE_DAYS.pattern}|gradtag\w*|estim\w*$|"
    rf"humid\w*|pressure|precip\w*|rain\w*|occup\w*|{FLAG.pattern}"
)
_NAMES = {
    "temperature": _words(
        r"\w*temp(eratur(e|es)?)?|tmp|t ?(avg|mean|moy|min|max|out|ext|air|amb|2m)|oat|dry ?bulb|"
        r"tmk|^t[aemnx]?( [cfk])?$"
    ),
    "irradiation": _words(
        r"irradia\w+|\w*radiation|insolation|ghi|rayonnement|ensoleillement|\w*strahlung|ssrd|"
        r"^(solar|sun)$"
    ),
    "wind": _words(r"wind(speed|geschwindigkeit)?|vent|wspd|ws(10m)?"),
}
_NOT = {
    "energy": _words(
        r"export\w*|generat\w*|produ[ck]tion|inject\w*|einspeis\w*|erzeug\w*|reacti\w*|blind\w*|"
        r"max\w*|min|per day|par jour|pro tag|daily average|water|eau|wasser\w*|voltage|"
        r"solar|pv|unnamed"
    ),
    "temperature": _words(
        r"in(door|side|t|terieure?)|innen\w*|room|raum\w*|zone|dew\w*|rosee|wet\w*|apparent|feels|"
        r"ressentie|soil|ground|water|supply|return|vorlauf\w*|set ?point|base"
    ),
    "irradiation": _words(r"direct|diffus\w*|dni|dhi|terrestrial|infrared|duration|hours|h$"),
    "wind": _words(r"dir\w*|gusts?|rafales?|max\w*|min|chill|[uv]"),
}


def quantity_of(name: str) -> str | None:
    """Return the quantity that a column holds, judging by its name and the unit in it."""
    words = plain(name)
    if is_unmeasured(name) and not (words.startswith("amount") and _has_unit(name, "energy")):
        return None
    found = next((quantity for quantity, known in _NAMES.items() if known.search(words)), None)
    if found is None and ("°" in name or words.endswith((" c", "degc", "degf"))):
        found = "temperature" if _has_unit(name, "temperature") else None
    if found is None and _has_unit(name, "irradiation") and not USE.search(words):
        found = "irradiation"
    if found is None:
        energy = (USE, POWER, REGISTER, READING, VALUE, *FUELS)
        if _has_unit(name, "energy") or any(known.search(words) for known in energy):
            found = "energy"
    return None if found is None or _NOT[found].search(words) else found


def fuel_of(name: str) -> int | None:
    """Return which of the `FUELS` a name mentions."""
    return next((at for at, fuel in enumerate(FUELS) if fuel.search(plain(name))), None)


def is_unmeasured(name: str) -> bool:
    """Return whether a column holds money, a code, or something else that is never read."""
    return bool(_NOT_MEASURED.search(plain(name)))


def is_excluded(name: str) -> bool:
    """Return whether a column's name rules out that it is the energy or the weather."""
    words = plain(name)
    others = (*_NOT.values(), *_NAMES.values(), TIME, DAY_COUNT, *DATE_PARTS)
    return is_unmeasured(name) or any(pattern.search(words) for pattern in others)


def is_time(name: str) -> bool:
    """Return whether a column is named like a date or a time."""
    return any(pattern.search(plain(name)) for pattern in (TIME, START, END))


def _has_unit(name: str, quantity: str) -> bool:
    return units.mentioned(name, quantity) is not None
