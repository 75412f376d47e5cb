"""The French and English words that tables use, and how spellings are compared."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from microsim.vocabulary import ACTIVITIES, SEXES, STATUSES

_HEADERS = {
    "id": "matricule, identifiant, identifier, member id, member, numéro, numéro adhérent, "
    "numéro d'adhérent, n° adhérent, n° d'adhérent, id adhérent, id affilié, n° matricule",
    "sex": "sexe, gender, genre",
    "age": "ages, âge x, age (x), x, âge révolu",
    "birth_year": "année de naissance, année naissance, year of birth, génération, cohort, cohorte",
    "birth_date": "date de naissance, date naissance, naissance, date of birth, dob, né le, "
    "né(e) le, born, birth",
    "status": "statut, situation",
    "salary": "salaire, salaire brut, salaire annuel, salaire annuel brut, salaire brut annuel, "
    "rémunération, gross salary, annual salary, yearly salary, earnings",
    "points": "nombre de points, nb points, nb de points, points acquis, pts",
    "pension": "pension annuelle, pension brute, pension annuelle brute, pension brute annuelle, "
    "montant de la pension, montant pension, pension de droit direct, annual pension, "
    "yearly pension, gross pension, pension amount, pension in payment",
    "survivor_pension": "pension de réversion, montant de la réversion, survivor's pension",
    "death_date": "date de décès, date du décès, date décès, décès, décédé le, décédé(e) le, "
    "année de décès, date of death, year of death, death year, died, dod",
    "as_of": "date de situation, date d'arrêté, date d'inventaire, date de calcul, valuation date",
    "merged_points": "points repris, points fusionnés",
    "weight": "poids, pondération, effectif",
    "category": "catégorie",
    "quarters": "trimestres, nombre de trimestres, nb trimestres, trimestres validés",
    "children": "enfants, nombre d'enfants, nb enfants, number of children",
    "has_spouse": "spouse, conjoint, married, marié, marié(e)",
    "service_years": "years of service, années de service, ancienneté",
    "income_rank": "rang de revenu",
    "year": "année, exercice",
    "path": "trajectoire, scenario, simulation, run, tirage",
    "prices": "prix, inflation",
    "wages": "salaires",
    "real_wages": "salaires réels, salaire réel",
    "employment": "emploi",
    "reserve_return": "rendement des réserves, rendement financier",
}
_VALUES = {
    "F": "femme, femmes, féminin, female, females, woman, women, W, Mme, madame, Mlle",
    "M": "H, homme, hommes, masculin, male, males, man, men, M., Mr, monsieur",
    "contributor": "contributors, cotisant, cotisante, cotisant(e), cotisants, actif, active, "
    "actifs, actif cotisant",
    "deferred": "radié, radiée, radié(e), radiés, différé, différée, ancien cotisant",
    "retiree": "retirees, retired, retraité, retraitée, retraité(e), retraités, droit direct",
    "survivor": "survivors, réversataire, réversataires, réversion, droit dérivé, veuf, veuve, "
    "conjoint survivant, widow, widower",
    "dead": "deceased, décédé, décédée, décédé(e), décédés, dcd",
    "full_time": "employed, temps plein, plein temps, temps complet, emploi, en emploi",
    "part_time": "temps partiel, mi-temps",
    "sick": "sickness, sick leave, maladie, malade, arrêt maladie",
    "unemployed": "unemployment, chômage, au chômage, chômeur, chômeuse",
    "inactive": "inactivity, inactif, inactivité",
    "away": "absent, absente, hors régime",
    "no": "non, n, false, faux, 0",
    "yes": "oui, y, o, true, vrai, 1",
}
STATUSES_OF_A_FILE = (*STATUSES, "dead")
NO_YES = ("no", "yes")
NO_VALUE = ("na", "n/a", "#n/a", "nan", "null", "none", "nc", "nd", "n.d.", "n.c.", ".", "-", "–")
"""What programs and people write for an empty cell."""

UNITS = "€|euros?|eur|ans?|years?|points?|pts"
_UNIT_OF_HEADER = re.compile(rf"[\s_(\[]+(?:(?:en|in)\s+)?(?:{UNITS}|%)[)\]]?$|[€%]$")


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """In lower case, with no accents and single spaces."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def value_key(text: str) -> str:
    """What all the spellings of a value share. `1.0` is `1`, and `non-cadre` is `Non cadre`."""
    text = re.sub(r"^(\d+)[.,]0+$", r"\1", plain(text))
    return re.sub(r"(?<=[^\W\d_])[ _'\u2019-]+(?=\w)", "", text)


def header_key(text: str) -> str:
    """What all the spellings of a header share."""
    return re.sub(r"[\W_]+", "", plain(text))


@lru_cache(maxsize=4096)
def column_named(header: str) -> str | None:
    """The one of our columns that a header stands for, with or without a unit after it."""
    keys = (header_key(header), header_key(_UNIT_OF_HEADER.sub("", plain(header))))
    return next((_COLUMN_OF_KEY[key] for key in keys if key in _COLUMN_OF_KEY), None)


def column_of_scheme(header: str, columns: Collection[str], schemes: Collection[str]) -> str | None:
    """The column `COLUMN_SCHEME` that a header stands for, if it can only be one."""
    named = {f"{column}_{scheme}": (column, scheme) for column in columns for scheme in schemes}
    if plain(header) in named:
        return plain(header)
    keys = {header_key(header), header_key(_UNIT_OF_HEADER.sub("", plain(header)))}
    found = {
        name
        for name, (column, scheme) in named.items()
        for key in keys
        for rest in (key.removesuffix(header_key(scheme)), key.removeprefix(header_key(scheme)))
        if rest != key and _COLUMN_OF_KEY.get(rest) == column
    }
    return found.pop() if len(found) == 1 else None


def spellings(words: Iterable[str]) -> Mapping[str, str]:
    """The word that each known spelling stands for, if these are words of ours."""
    if words not in (SEXES, STATUSES_OF_A_FILE, NO_YES, ACTIVITIES):
        return {}
    return {value_key(each): word for word in words for each in _VALUES[word].split(", ")}


_COLUMN_OF_KEY = {
    header_key(header): column
    for column, headers in _HEADERS.items()
    for header in (column, *headers.split(", "))
}
