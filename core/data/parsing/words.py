"""What the words in a column's name say about it, in the languages that surveillance files mostly come in."""

import re
import unicodedata
from functools import lru_cache

from core.data.limits import MOST_COLUMNS


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DATE = _set("date dates day data datum fecha dia jour giorno tag time timestamp dt ds meldedatum period дата 日期 日付")
WEEK = _set("week weeks wk ew woche kw meldewoche kalenderwoche semana semaine settimana vecka uge uke viikko 週 周")
YEAR = _set("year yr jahr meldejahr ano annee anno jaar vuosi 年")
MONTH = _set("month monat mes mois mese maand")
WEEK_START = _set("start starting begin beginning commencing of ini inicio")
BOOKKEEPING = _set(
    "created updated update modified generated extract extracted loaded downloaded refreshed release released "
    "birth dob versao"
)
REPORTED = _set(
    "report reported reporting notification notified notif received entered entry meldedatum notificacao notificacion"
)
ONSET = _set("onset symptom symptoms episode erkrankungsbeginn sintomas")

CASES = _set(
    "case cases infections infected positive positives positivi casi casos cas falle faelle fall fallzahl "
    "neuinfektionen gevallen contagi confirmados confirmes случаи 病例"
)
WEAK_CASES = _set("confirmed confirm conf incidence notifications ilitotal")
"""Cases where they stand alone; beside `cases`, a kind of case."""
ADMISSIONS = _set(
    "admissions admission admitted hospitalizations hospitalisations hospitalization hospitalisation hosp"
)
VISITS = _set("visits ili ilitotal consultations attendances")
GENERIC = _set("value values count counts n number num observation observed i y freq frequency anzahl valor total")
DEATHS = _set(
    "death deaths dead died deceased fatalities deceduti decessi morti muertes fallecidos defunciones obitos mortes "
    "deces todesfalle todesfaelle todesfall verstorbene"
)
KINDS_OF_CASE = _set("probable prob suspected suspect imported local reported")
OTHER_MEASURES = KINDS_OF_CASE | _set(
    "test tests tested testing tamponi testati recovered recovery recoveries guariti active hospitalized hospitalised "
    "icu patients providers vaccinated vaccinations doses negative beds temperature temp age weight height"
)
NEW = _set("new daily weekly incident inc incidence increase nuovi nuevos novos nouveaux neue neu neuinfektionen")
CUMULATIVE = _set(
    "cumulative cum cumul cumsum accumulated running acumulados acumulado cumules kumulativ kumuliert cumulatief ytd"
)
TOTAL = _set("total totals tot totale totali totales gesamt totaal")
FILLER = _set("number num no of n nb count counts anzahl de di covid 19 covid19 per day week to date")
DERIVED = _set(
    "rate rates percent percentage pct % proportion prop share ratio avg average mean smoothed rolling moving ma "
    "100k 100000 million capita inzidenz positivity variazione change previously"
)
PERCENT = _set("percent percentage pct perc % prozent porcentaje pourcentage")
SHARE = _set("proportion prop share fraction positivity anteil")
RATE = _set("rate rates 100k 100000 million capita inzidenz taux tasa taxa")
CONCENTRATION = _set("concentration conc copies gc wastewater sewage abwasser viruslast")
IDENTIFIER = _set("id uid code codes code3 codice codigo fips iso iso2 iso3 abbr abbreviation geoid index key unnamed")
COORDINATE = _set("lat latitude long lon lng longitude")
POPULATION = _set("population pop popdata popolazione poblacion populacao einwohner bevolkerung inhabitants")

COUNTRY = _set("country countries nation stato pais pays territory territories admin0")
STATE = _set("state states province provincia estado uf bundesland canton prefecture jurisdiction regione admin1")
COUNTY = _set(
    "county counties admin2 district city town municipality municipio borough parish kreis landkreis gemeente comune "
    "comuna distrito departement dep zip postcode"
)
PLACE = (
    COUNTRY
    | STATE
    | COUNTY
    | _set("region regions area location place geography geo geographic catchment entity fips adm admin prname регион")
)
KIND = _set("type level category kind status")
AGE = _set("age agegroup ages altersgruppe edad eta")
PART = AGE | _set("sex gender race ethnicity geschlecht sexo sexe sesso")
"""Columns that divide the same cases among their values."""
SUBJECT = _set("disease pathogen virus condition target metric measure variable indicator signal")
TOPIC = KIND | SUBJECT | _set("source unit")
PERSON = _set("id patient onset outcome age sex gender dob weight height")

_WHOLE = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|gesamt|insgesamt|summe|sum|overall|all|both|todos|tous|alle)"
    r"( (ages?|age groups|sexes|persons|cases|regions|areas|states|counties|countries|districts))?"
    r"|(state|nation|county|city|world) ?wide|world|global|national|entire .*|.* total|total .*"
)
_UNKNOWN = _set("unknown unassigned unallocated pending")

DISEASES = {
    "covid-19": _set("covid covid19 c19 coronavirus cov sarscov"),
    "influenza": _set("flu influenza flusight fluview flusurv flusurvnet ilinet grippe"),
    "rsv": _set("rsv syncytial rsvnet"),
    "pertussis": _set("pertussis whooping keuchhusten coqueluche"),
    "dengue": _set("dengue"),
    "mpox": _set("mpox monkeypox"),
    "measles": _set("measles"),
    "mumps": _set("mumps"),
    "ebola": _set("ebola"),
}
ILLNESS = _set("cholera malaria norovirus zika").union(*DISEASES.values())
_OTHER_GERMS = _set("haemophilus mers")
"""Whose names hold that of a preset."""


def spaced(name: str) -> str:
    """`Cases_SierraLeone` as `Cases Sierra Leone`."""
    return " ".join(
        re.sub(r"(?<=[a-z])(?<!\bMac)(?<!\bMc|\bDe|\bDu|\bLa)(?=[A-Z])|(?<=\d)(?=[A-Z][a-z])|_", " ", name).split()
    )


@lru_cache(MOST_COLUMNS)
def words_of(name: str) -> frozenset[str]:
    """In lower case and without accents. Digits at a word's end are also tried apart, as in `pop2020`."""
    letters = unicodedata.normalize("NFKD", spaced(name[:200]))
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters)).casefold()
    found = re.findall(r"[^\W_]+|%", re.sub(r"\badm(?:in)? ?([012])", r"admin\1 ", plain))
    whole = (word if word in _NUMBERED else word.rstrip("0123456789") or word for word in found)
    return frozenset(piece for word in whole for piece in _pieces(word) or [word])


_NUMBERED = _set("admin0 admin1 admin2 c19 covid19 code3 iso2 iso3")
_RUN_TOGETHER = ILLNESS | _set(
    "admissions hosp visits adult ped pct info open "
    "new daily weekly total tot cum cumulative num count case cases death deaths conf confirmed rate percent "
    "date week year of epi iso mmwr start end ending report onset country state county region area name code"
)


def _pieces(word: str) -> list[str]:
    """`totalcases` and `WEEKOFYEAR` taken apart; empty unless the word is made wholly of such words."""
    if word in _RUN_TOGETHER:
        return [word]
    for cut in range(2, min(len(word), 11)):
        # Alone, `adm` is an administrative level.
        rest = word[cut:].replace("adm", "admissions", word.startswith("adm", cut) and "admis" not in word)
        if word[:cut] in _RUN_TOGETHER and (pieces := _pieces(rest)):
            return [word[:cut], *pieces]
    return []


def says(name: str, *meanings: frozenset[str]) -> bool:
    return any(not words_of(name).isdisjoint(meaning) for meaning in meanings)


def disease_in(*texts: str) -> str:
    """The preset named by the first of `texts` that names any; empty if it names several."""
    for text in texts:
        if found := [disease for disease, names in DISEASES.items() if says(text, names)]:
            return found[0] if len(found) == 1 and not says(text, _OTHER_GERMS) else ""
    return ""


def key_of(label: str) -> str:
    """What two spellings of one label have in common."""
    return " ".join(unicodedata.normalize("NFKC", label).replace("’", "'").casefold().split()).rstrip(".:*†")


def same_label(text: str, value: str) -> bool:
    both_codes = text.isdecimal() and value.isdecimal()
    return text.lstrip("0") == value.lstrip("0") if both_codes else key_of(text) == key_of(value)


def means_whole(label: str) -> bool:
    return bool(_WHOLE.fullmatch(key_of(label).replace("_", " ")))


def means_unknown(label: str) -> bool:
    return says(label, _UNKNOWN)


def names_only_a_preset(text: str) -> bool:
    """Whether a name such as "SARS-CoV-2" says no more than the preset's does, as "Influenza A" would."""
    preset = disease_in(text)
    return bool(preset) and words_of(text) <= DISEASES[preset] | _set("sars 2 19 virus cough respiratory fever")
