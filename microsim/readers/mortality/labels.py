"""What the words around a life table say: its measure, its sex, its ages and its years."""

import re
from collections.abc import Iterable, Sequence

from microsim.readers.tables.words import plain, spellings
from microsim.vocabulary import SEXES

BLOCKS = ("women", "men", "both")
BOTH_SEXES = ("ensemble", "both", "total", "unisex", "unisexe")
AGE_HEADER = (
    r"(attained |exact )?ages?( (atteint|reached|exact|revolu|en|in|au|at|last)\b.*| ?[(\\/].*)?"
    r"|alter|leeftijd"
)
YEAR_HEADER = r"(calendar )?years?|annees?( civiles?)?|time([ _]period)?|periode?"
LABEL_HEADER = r"indic_de|indicat(or|eur)|measure|mesure"
VALUE_HEADER = r"(obs_)?value|valeur"

MEASURES = {
    "qx": r"(1[ ,.]?0[ 0]* ?)?(q ?\(?[xy]|q$|quotients?\b|probabilites? de deces|death probabilit"
    r"|probdeath"
    r"|probabilit(y|ies) of (death|dying))",
    "lx": r"(l ?\(?[xy]|l$|s ?\(x|sx\b|survivant|survivor)",
    "px": r"(p ?\(?[xy]\b|probabilites? de survie|survival probabilit|probabilit(y|ies) of surviv"
    r"|probsurv)",
    "mx": r"(n?m ?\(?[xy]\b|age.specific (death|mortality) rate"
    r"|central (death|mortality|rate)|taux (de mortalite )?centra"
    r"|death rates \((period|cohort) \dx\d|deathrate$)",
}
"""Probabilities of death, survivors, probabilities of survival and central rates. Of several in
one file the first is read, being the least rounded."""

_OTHER = r"([edpmat] ?\(?x|[ed] ?\(?y\b|esperance|life expectancy|deces|deaths)"
_RATES = rf"\b({MEASURES['qx']}|{MEASURES['mx']}|taux de mortalite|(death|mortality) rates?)"
_PER = re.compile(r"(?:pour|per|/|x) ?(10*(?:[ ,.]000)*)(?![0-9])|^(10+(?:[ ,.]000)*) ?q|(‰)")
_SEX_OF_WORD = {
    **dict.fromkeys(("f", "tf", "weiblich", "frauen", "vrouwen"), "F"),
    **dict.fromkeys(("m", "th", "mannlich", "manner", "mannen"), "M"),
    **spellings(SEXES),
}
_AGE = re.compile(
    r"(?:age[ _]?|y(?:_ge)?|x)?(\d{1,3})(?:[.,]0+)? ?(?:ans?|years?)? ?"
    r"(?:\+|(?:et|ou) (?:plus|\+)|(?:and|or) (?:over|more|older|above))?"
)
_COHORTS = (
    r"generation|cohort(?!.component)|annees? de naissance|year of birth|birth.year|\bborn\b"
    r"|\bnes? en\b|\btg([fh]|\b)"
)
_PERIODS = (
    r"calendar.year|annees? civile|du moment|par annee(?! de)|by year(?! of)|\(period\b"
    r"|period (life|table|mortality|rate|basis)"
)


def measure_in(labels: Iterable[str]) -> str | None:
    """The measure that a label starts with, or "other" for a column that gives no death rate."""
    for label in map(plain, labels):
        words = re.split(r"[\s_-]+", label)
        text = " ".join(word for word in words if word not in _SEX_OF_WORD)
        for measure, pattern in (MEASURES | {"other": _OTHER}).items():
            if re.match(pattern, text):
                return measure
    return None


def measure_of_titles(titles: Sequence[str]) -> str | None:
    """The measure that some titles name, if they name only one."""
    text = " | ".join(map(plain, titles))
    named = [each for each, pattern in MEASURES.items() if re.search(rf"\b{pattern}", text)]
    return named[0] if len(named) == 1 else None


def letter_in(labels: Iterable[str]) -> str | None:
    """The x of `qx` or the y of `qy`. Where a table has both, x is for men and y for women."""
    found = (re.match(r"(?:10* ?)?[qlpm][ _]?\(?([xy])(?![a-z])", plain(each)) for each in labels)
    return next((each[1] for each in found if each), None)


def block_in(labels: Iterable[str]) -> str | None:
    """Whether some labels name women, men or both."""
    text = re.sub(r"\bm ?\([xy]\)", "", plain(" ".join(labels)))
    words = set(re.findall(r"[a-z]+", re.sub(r"\b(t[fh])g?(?=\d)|\btg([fh])", r"\1\2 ", text)))
    sexes = {_SEX_OF_WORD[word] for word in words if word in _SEX_OF_WORD}
    if len(sexes) > 1 or words.intersection(BOTH_SEXES):
        return "both"
    return BLOCKS[SEXES.index(sexes.pop())] if sexes else None


def year_in(labels: Iterable[str]) -> int | None:
    """The year of a label such as `2020`, `qx_2020` or `Hommes 2020`."""
    prefix = r"(?:(?:generation|cohorte?|born(?: in)?|nes? en|annee|year|[lqmp][xy]|g|x)[ _]?)?"
    for label in map(plain, labels):
        text = " ".join(word for word in re.split(r"[\s_]+", label) if word not in _SEX_OF_WORD)
        if found := re.fullmatch(
            prefix + r"(1[7-9]\d\d|2\d\d\d)(?:\.0| ?\*+| ?\(?[a-z]\)?)?", text
        ):
            return int(found[1])
    return None


def age_in(label: str) -> int | None:
    """The age of a label such as `60`, `60 ans`, `Y60` or `110+`."""
    text = plain(label)
    found = _AGE.fullmatch("0" if text in ("y_lt1", "moins d'un an", "under 1", "<1") else text)
    return int(found[1]) if found else None


def per_in(texts: Iterable[str]) -> float | None:
    """What the death rates are out of, if one of these texts says so."""
    for text in map(plain, texts):
        if re.search(_RATES, text) and (found := _PER.search(text)):
            per = 1000 if found[3] else int(re.sub(r"\D", "", found[1] or found[2]))
            if per > 1:
                return per
    return None


def says_age_reached(header: Iterable[str], titles: Iterable[str]) -> bool:
    """Whether ages are those reached in the year. The English "attained age" is a completed one."""
    for texts in (header, titles):
        text = " | ".join(map(plain, texts))
        if re.search(r"\brevolu|completed age|exact age|age exact|1er janvier|last birthday", text):
            return False
        if re.search(r"\bages? (atteints?|reached|au 31 dec\w*|at (the )?end of)\b", text):
            return True
    return False


def speaks_of_rates(texts: Iterable[str]) -> bool:
    """Whether some texts use a word that may mean central rates as well as probabilities."""
    return any(re.search(r"taux de mortalite|death rate", plain(text)) for text in texts)


def sheet_of(block: str, sheets: Sequence[str]) -> str | None:
    """The sheet of one sex, if each sex has just one: `Femmes`, `TGF05` or `mortaliteF`."""
    blocks = [block_in([re.sub(r"(?<=[a-z])([FHM])$", r" \1", name)]) for name in sheets]
    is_clear = blocks.count("women") == blocks.count("men") == 1
    return sheets[blocks.index(block)] if is_clear else None


def kinds_of_years(texts: Iterable[str]) -> set[str]:
    """Whether some texts speak of "periods", of "generations", of both or of neither."""
    text = " | ".join(map(plain, texts))
    patterns = {"periods": _PERIODS, "generations": _COHORTS}
    return {kind for kind, pattern in patterns.items() if re.search(pattern, text)}
