"""What the words in a column's name say about it, in the languages that surveillance files mostly come in."""

import re
import unicodedata
from functools import lru_cache

from core.data.limits import MOST_COLUMNS


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


DATE = _set("date dates day data datum fecha dia jour giorno tag time timestamp dt ds meldedatum period дата 日期 日付")
WEEK = _set("week weeks wk ew woche kw meldewoche kalenderwoche semana semaine settimana vecka uge uke viikko 週 周")
YEAR = _set("year yr jahr meldejahr ano anio annee anno jaar vuosi 年")
MONTH = _set("month months monat mes mois mese maand 月")
SEASON = _set("season saison stagione temporada")
WEEK_START = _set("start starting begin beginning commencing of ini inicio")
BOOKKEEPING = _set(
    "created updated update modified generated extract extracted loaded downloaded refreshed release released "
    "birth dob versao lastupdated"
)
REPORTED = _set(
    "report reported reporting notification notified notif received entered entry meldedatum notificacao notificacion"
)
ONSET = _set("onset symptom symptoms episode erkrankungsbeginn sintomas")

CASES = _set(
    "case cases infections infected positive positives positivi casi casos cas falle faelle fall fallzahl "
    "neuinfektionen gevallen contagi confirmados confirmes случаи 病例 contagios"
)
WEAK_CASES = _set("confirmed confirm conf incidence notifications ilitotal")
"""These mean cases where they stand alone. Beside `cases`, they name a kind of case."""
ADMISSIONS = _set(
    "admissions admission admitted admits hospitalizations hospitalisations hospitalization hospitalisation hosp "
    "ingresos hospitalizaciones internacoes hospitalisierungen ricoveri opnames"
)
HOSPITALISED = _set("hospitalized hospitalised hospitalizados hospitalises hospitalisiert patients pacientes patienten")
HOSPITALISED |= _set("ingresados inlagda indlagte innlagte")
"""These may mean those who came into hospital, or those who are there."""
IN_HOSPITAL = _set(
    "inpatients inpatient census occupancy occupied occ pats ricoverati ospedalizzati internados belegt belegung "
    "bezetting ocupadas occupes"
)
IN_USE = HOSPITALISED | WEAK_CASES | _set("occupancy occupied occ used")
"""Without one of these or a disease, a number of beds is the capacity."""
BEDS, OCCUPIED = _set("beds bed capacity betten camas lits bedden"), _set("occupancy occupied occ used use")
OF_BEDS = _set("total all number num n of in hospital inpatient inpt staffed icu intensive critical care")
AT_PRESENT = _set("currently current active prevalent prevalence activos ativos actifs attualmente aktuell aktive")
ICU = _set("icu intensive intensiva intensivstation uci uti rea reanimation ventilated ventilator")
VISITS = _set("visits ili ilitotal consultation consultations attendances consultas konsultationen konsultations")
GENERIC = _set("value values count counts n number num observation observed i y freq frequency anzahl valor total")
DEATHS = _set(
    "death deaths dead died deceased fatalities deceduti decessi morti muertes fallecidos defunciones obitos mortes "
    "deces todesfalle todesfaelle todesfall verstorbene"
)
KINDS_OF_CASE = _set("probable prob suspected suspect imported local reported")
OTHER_MEASURES = KINDS_OF_CASE | _set(
    "test tests tested testing tamponi testati recovered recovery recoveries guariti providers vaccinated "
    "vaccinations doses negative beds age weight height"
)
NOT_VALUES = _set(
    "max min lower upper low up ci stderr se sd sample size direction missing previous previously change chg flag "
    "variazione sort rep version temperature temp tempmin tempmed tempmax rain rainfall precipitation humidity wind "
    "coverage above truncated"
)
"""These describe the values, or the weather. `words_of` adds "truncated" to a name that was cut off."""
NEW = _set(
    "new daily weekly incident inc incidence increase nuovi nuevos novos nouveaux neue neu neuinfektionen nieuwe"
)
CUMULATIVE = _set(
    "cumulative cum cumul cumsum accumulated running acumulados acumulado cumules kumulativ kumuliert cumulatief ytd"
)
TOTAL = _set("total totals tot totale totali totales gesamt totaal")
FILLER = _set("number num no of n nb count counts anzahl de di covid 19 covid19 per day week to date")
AVERAGED = _set("avg average mean smoothed moving ma 7dav ratio")
PERCENT = _set("percent percentage pct perc % prozent porcentaje pourcentage")
SHARE = _set("proportion prop share fraction positivity anteil")
RATE = _set("rate rates 100k 100000 million capita inzidenz taux tasa taxa")
CONCENTRATION = _set("concentration conc copies gc wastewater sewage abwasser viruslast rna flowpop pmmov")
DERIVED = AVERAGED | PERCENT | SHARE | RATE
TESTS = _set("tests tested specimens samples")
PLACE_CODES = _set("iso iso2 iso3 abbr abbreviation geoid ubigeo ags insee nuts lau nis ibge gss")
IDENTIFIER = PLACE_CODES | _set("id uid code codes code3 codice codigo cod kod fips index key unnamed")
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
    | _set("organisationunit orgunit")
)
KIND = _set("type level category kind status")
AGE = _set("age agegroup ages altersgruppe edad eta")
PART = AGE | _set("sex gender race ethnicity geschlecht sexo sexe sesso stratum strata vaccination")
"""These head columns that divide the same cases among their labels."""
DISEASE = _set("disease diseases pathogen virus organism condition krankheit erreger maladie enfermedad doenca agravo")
SIGNAL = _set("target metric measure variable indicator signal dataelement dx")
SUBJECT = DISEASE | SIGNAL
TOPIC = KIND | SUBJECT | _set("source unit")
PERSON = _set("id patient onset outcome age sex gender dob weight height")
FREE_TEXT = _set("note notes comment comments remark remarks description flag flags")
GROUPING = _set("group band class cl category")
ONE_COUNTRY = _set("country pais pays admin0")
OF_A_PERSON = _set("id uid case patient record name")
AFTER_NEW = _set("york jersey mexico hampshire south zealand taipei brunswick caledonia")

TIME = DATE | WEEK | YEAR | MONTH | SEASON | {"t"}
OF_TIME = (
    FILLER | WEEK_START | _set("mmwr epi iso calendar report reporting end ending nr epidemiological epidemiologica")
)
SHORT_FOR_WEEK = _set("se sem w")
"""These mean a week only where the cells look like weeks. Elsewhere SE is a region or a standard error."""
SIGNS_OF_ISO = _set("iso kw woche meldewoche kalenderwoche vecka uge uke viikko")
COUNTED_BY = ONSET | {"reference", "event"}
DAYS = _set("day days")
DELAY = _set("delay lag")
OF_DELAY = DELAY | REPORTED | DAYS | _set("in week weeks")

SITES = _set("hospitals sites providers facilities labs laboratories clinics practices")
METHOD = _set("lab laboratory labor laboratorio laboratoire method methode metodo assay protocol platform definition")
OF_METHODS = IDENTIFIER | _set("name major type test testing case pcr analysis analytical extraction concentration")
REPORTING = _set("reporting participating submitting")
REPORTERS = _set("units trusts gps centres centers physicians completeness")
"""These mean sites only where they are said to be reporting."""
OF_SITES = REPORTING | FILLER | TOTAL | _set("reported sentinel percent pct % health care")
COVERAGE = REPORTING | {"coverage", "covered"}
OF_COVERAGE = _set("rate n num number of")
OF_POPULATIONS = _set("data size estimate")
OF_FLAGS = _set("is in part flag")
IMPORTED = _set("imported")
PERFORMED = _set("performed done conducted")
ALL, ATTENDERS = _set("total all"), _set("ed visits patients consultations")
LOCAL = _set("local locally acquired autochthonous indigenous domestic")
UNCONFIRMED = _set("probable suspected suspect")
POSITIVE = _set("positivity positive positives pos")
PROPORTION = _set("proportion prop fraction")

CLASSIFICATION = _set("classification classificacao clasificacion classement class status result resultado definition")
OF_RESULTS = _set("final test lab laboratory pcr")
NOT_A_CASE = re.compile(
    r"^(not?[ -]?(a ?)?cases?|non[ -]?cas(es?)?|pas un cas|kein fall)$"
    r"|^(discard|descartad|ruled[ -]out|exclu|denotif|does not meet|ausgeschlossen|infirmé)"
)
DENIAL = re.compile(r"^(neg|no$|false$|not (?!yet|known|tested|done|classified|confirmed)|reject|duplicate|delete)")
"""These labels rule a row out, but only under a column that classifies the cases."""
IS_A_CASE = re.compile(
    r"confirm|probab|prov[aá]v|suspe|sospech|possible|pos\b|positi|detected|link|clinical|^yes|^true"
)

COUNTED = CASES | WEAK_CASES | ADMISSIONS | VISITS | DEATHS
STOCK = HOSPITALISED | IN_HOSPITAL | AT_PRESENT | ICU
NAMES_COUNTS = COUNTED - WEAK_CASES - {"ili"} | _set("count counts number detections")
NOT_CASES = OTHER_MEASURES - KINDS_OF_CASE
MANNER = NEW | CUMULATIVE | TOTAL | FILLER
ANY_COUNT = GENERIC | NEW | CUMULATIVE | {"reported"}
KNOWN = (
    COUNTED
    | STOCK
    | MANNER
    | ANY_COUNT
    | DERIVED
    | CONCENTRATION
    | OTHER_MEASURES
    | NOT_VALUES
    | LOCAL
    | WEEK
    | _set("in hospital inpt with by used metric ed l ml litre liter viral load log ln rolling seasonal sum mmwr")
    | YEAR
) - _set("covid 19 covid19 i y upper lower low up")
"""The words that say what is counted and how, and so are no part of the name of a region or a disease."""
NOT_PLACES = KNOWN | PART | _set("pnew pcr antigen by report episode onset lab upper lower low up")
OF_PRESETS = _set("sars 2 19 virus cough respiratory the")

_WHOLE = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|gesamt|insgesamt|summe|sum|overall|all|both|todos|tous|alle"
    r"|totaux|totalt|totali|yhteensa|yhteensä|razem|ogółem|celkem|toplam|jumlah|всего|итого|合計|合计|总计|総数|전체|합계)"
    r"( (ages?|age groups|sexes|persons|cases|regions|areas|states|counties|countries|districts))?"
    r"|(state|nation|county|city|world) ?wide|world|global|national|entire .*|.* total|total .*"
)
PER = re.compile(r"(?:per|pro|por|pour|inc|/|\b) ?(1(?:[ ,.]?0){3,6}|10{0,2} ?k|(?:1 ?)?million)(?!\d)", re.IGNORECASE)
_UNKNOWN = _set("unknown unassigned unallocated pending")

DISEASES = {
    "chikungunya": _set("chikungunya chikv チクングニア熱"),
    "cholera": _set("cholera colera kolera コレラ"),
    "covid-19": _set("covid covid19 c19 coronavirus cov sarscov"),
    "dengue": _set("dengue"),
    "diphtheria": _set("diphtheria diphtherie difteria difterite difterie ジフテリア"),
    "ebola": _set("ebola"),
    "hepatitis-a": _set("hepatitisa hav a型肝炎"),
    "influenza": _set("flu influenza flusight fluview flusurv flusurvnet ilinet grippe gripe インフルエンザ"),
    "legionellosis": _set("legionellosis legionella legionnaires legionellose legionelosis レジオネラ症"),
    "measles": _set("measles masern rougeole sarampion sarampo"),
    "mers": _set("mers 中東呼吸器症候群"),
    "mpox": _set("mpox monkeypox"),
    "mumps": _set("mumps"),
    "norovirus": _set("norovirus noroviren noro"),
    "pertussis": _set("pertussis whooping keuchhusten coqueluche 百日咳"),
    "rsv": _set("rsv syncytial rsvnet rsウイルス"),
    "salmonellosis": _set("salmonellosis salmonella salmonellose salmonellen salmonelosis"),
    "sars": _set("sars sras 重症急性呼吸器症候群"),
    "varicella": _set("varicella chickenpox windpocken varizellen varicelle varicela catapora waterpokken 水痘"),
    "zika": _set("zika zikavirus zikv ジカウイルス感染症"),
}
_RENAMED = _set("covid-19 dengue ebola influenza measles mpox mumps pertussis rsv")
"""The presets whose name replaces a file's own. Released commands and addresses know the others by the file's."""
_ALSO_ORDINARY = _set("colera hav mers noro sars sras")
"""These may be a place or a part of a word, as in Colera and `summers`, so they never decide a file's layout."""
ILLNESS = _set("malaria").union(*DISEASES.values()) - _ALSO_ORDINARY
_ILLNESS_LIKE = re.compile(
    r"(itis|osis|iasis|ellose|pox|virus|viren|fever|fieber|fievre|fiebre|febre|disease|syndrome|diarrh\w+)$"
    r"|^(chlamydia|gonorrh|syphilis|salmonell|shigell|campylobact|listeri|legionell|giardia|cryptospor|tubercul"
    r"|meningo|pneumo|neumon|hepatit|rubell|rubeol|roteln|varicel|windpocken|tetan|diphther|difteri|polio|typhoid"
    r"|rabies|chikungunya|paludism|colera|plague|anthrax|botulism|scabies|haemophilus|strep|parainfluenza)"
    r"|^(hiv|aids|tb|sars|mers|hmpv|lyme|stec|vtec)$|[炎熱痘症疹斑]|病(?!院)|ウイルス"
)
_OTHER_GERMS = _set("haemophilus german")
"""These mark another disease whose name holds a preset's, as in "German measles"."""
_PHRASES = {
    r"\b(mers|middle east respiratory syndrome) ?(co ?v|coronavirus)?\b": "mers",
    r"\bsevere acute respiratory syndrome\b": "sars",
    r"\bsars ?(co ?v ?1|associated coronavirus)\b": "sars",
    r"\b(sars|sras) ?2\b": "covid",
    r"\b(hep|h?epatit(is|e)) ?a\b": "hepatitisa",
    r"\bchicken pox\b": "chickenpox",
    r"\bexcluding salmonella .*": "excluding",
}
"""Names of several words, and the one word that each stands for. They are replaced in this order."""
_RULED_OUT_BY = {
    "hepatitis-a": _set("b c e non"),
    "salmonellosis": _set("typhi paratyphi typhoid paratyphoid"),
    "sars": DISEASES["covid-19"] | CONCENTRATION,
    "varicella": _set("zoster shingles"),
}
"""Beside these words a preset's name means something else, as in "Hepatitis A and E" and "SARS-CoV-2"."""


def spaced(name: str) -> str:
    """A name with spaces between its words: `Cases_SierraLeone` becomes `Cases Sierra Leone`."""
    return " ".join(
        re.sub(r"(?<=[a-z])(?<!\bMac)(?<!\bMc|\bDe|\bDu|\bLa|\bCo)(?=[A-Z])|(?<=\d)(?=[A-Z][a-z])|_", " ", name).split()
    )


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", spaced(name[:200]))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters)).casefold()


@lru_cache(MOST_COLUMNS)
def words_of(name: str) -> frozenset[str]:
    """A name's words, in lower case and without accents or trailing digits: `Pop2020` gives "pop"."""
    plain = _plain(name)
    # German and Dutch run such words on to what they are of, and the CDC runs "per100k" on.
    plain = re.sub(r"(?<=[a-z])(inzidenz|belegung|bezetting|per(?=100k)|above(?=\d))", r" \1 ", plain)
    plain = re.sub(r"\borg(ani[sz]ation)? unit", "orgunit", plain)
    plain = plain.replace("previous day", "daily")
    plain = _LONG_WORD.sub(lambda found: f"{found[0]} truncated" if _is_cut_off(*found.groups()) else found[0], plain)
    found = re.findall(r"[^\W_]+|%", re.sub(r"\badm(?:in)? ?([012])", r"admin\1 ", plain))
    whole = (word if word in _NUMBERED else word.rstrip("0123456789") or word for word in found)
    return frozenset(piece for word in whole for piece in _pieces(word) or [word])


_NUMBERED = _set("admin0 admin1 admin2 c19 covid19 code3 iso2 iso3")
_RUN_TOGETHER = ILLNESS | _set(
    "admissions hosp visits adult ped unk pct perc info open icu pats beds inpt occ rep chg abs above seasonal sum "
    "patients ili consultation period id description organisationunit orgunit level "
    "new daily weekly total tot cum cumulative num count case cases death deaths conf confirmed rate percent "
    "date week year of epi iso mmwr start end ending report onset country state county region area name code"
)
_LONG_WORD = re.compile(r"^([a-z\d]{24,})( \d)?$")


def _is_cut_off(word: str, number: str | None) -> bool:
    """Whether a portal cut a long name off. It does so within a word, and numbers those that come out alike."""
    stubs = {known[:end] for known in _RUN_TOGETHER for end in range(1, len(known))}
    if _pieces(word):
        return bool(number)
    return any(word.endswith(stub) and _pieces(word.removesuffix(stub)) for stub in stubs)


def _pieces(word: str) -> list[str]:
    """The words that are run together in `totalcases` or `weekofyear`; none unless all of them are known."""
    if word in _RUN_TOGETHER:
        return [word]
    for cut in range(2, min(len(word), 17)):
        # Alone, `adm` is an administrative level.
        is_short_for_admissions = word.startswith("adm", cut) and "admis" not in word
        rest = "admissions" + word[cut:].removeprefix("adm") if is_short_for_admissions else word[cut:]
        if word[:cut] in _RUN_TOGETHER and (pieces := _pieces(rest)):
            return [word[:cut], *pieces]
    return []


def says(name: str, *meanings: frozenset[str]) -> bool:
    return any(not words_of(name).isdisjoint(meaning) for meaning in meanings)


def people_per(name: str) -> float | None:
    """The number of people that a rate is for: 100,000 for `cases_per_100k`."""
    found = PER.search(spaced(name))
    if not found or not re.search(r"per|pro |por |pour|inc|/|100 ?k", spaced(name), re.IGNORECASE):
        return None
    written = found[1].lower()
    number = float(re.sub(r"\D", "", written) or 1)
    if "million" in written:
        return number * 1e6
    return number * 1e3 if "k" in written else number


def _disease_words(text: str) -> frozenset[str]:
    """A text's words, with a name such as "Hep A" or "MERS-CoV" as one word."""
    plain = " ".join(re.findall(r"[^\W_]+|%", _plain(text)))
    for phrase, word in _PHRASES.items():
        plain = re.sub(phrase, f"{word} ", plain)
    return words_of(plain)


@lru_cache(MOST_COLUMNS)
def _presets_in(text: str) -> tuple[str, ...]:
    said = _disease_words(text)
    named = (preset for preset, names in DISEASES.items() if said & names)
    return tuple(preset for preset in named if said.isdisjoint(_RULED_OUT_BY.get(preset, ())))


def disease_in(*texts: str) -> str:
    """The preset named by the first of `texts` that names any; empty if it names several."""
    for text in texts:
        if found := _presets_in(text):
            # In a file about COVID-19, "SARS" is short for its virus.
            if found == ("sars",) and any("covid-19" in _presets_in(other) for other in texts):
                return "covid-19"
            return found[0] if len(found) == 1 and not says(text, _OTHER_GERMS) else ""
    return ""


def names_illness(text: str) -> bool:
    return says(text, ILLNESS) or any(map(_ILLNESS_LIKE.search, words_of(text))) or bool(_presets_in(text))


@lru_cache(MOST_COLUMNS)
def key_of(label: str) -> str:
    """What two spellings of one label have in common."""
    return " ".join(unicodedata.normalize("NFKC", label).replace("’", "'").casefold().split()).rstrip(".:*†")


def same_label(text: str, value: str) -> bool:
    both_codes = text.isdecimal() and value.isdecimal()
    return text.lstrip("0") == value.lstrip("0") if both_codes else key_of(text) == key_of(value)


@lru_cache(MOST_COLUMNS)
def means_whole(label: str) -> bool:
    return bool(_WHOLE.fullmatch(key_of(label).replace("_", " ")))


def means_unknown(label: str) -> bool:
    return says(label, _UNKNOWN)


@lru_cache(MOST_COLUMNS)
def names_only_a_preset(text: str) -> bool:
    """Whether a name such as "SARS-CoV-2" says no more than the preset's does, as "Influenza A" would."""
    preset = disease_in(text)
    return bool(preset) and _disease_words(text) <= DISEASES[preset] | OF_PRESETS | {"fever"}


def goes_by_its_preset(text: str) -> bool:
    """Whether the preset's name is shown in place of this one: "covid-19" for "SARS-CoV-2", but "Chickenpox" stays."""
    return disease_in(text) in _RENAMED and names_only_a_preset(text)
