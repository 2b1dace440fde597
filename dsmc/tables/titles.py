"""What the titles that people give to columns and rows say about them."""

import re

_IN_PERCENT = r"\s*(\(%\)|\[%\]|%)?"
_NUMBERED = r"[ ._-]?[0-9]*"


def _any(words: str, ending: str = "") -> re.Pattern[str]:
    return re.compile(f"(?:{words}){ending}", re.I)


PROPOSITION = _any(r"propositions?|focal([ _-]?(elements?|sets?))?|subsets?|hypothes[ie]s", _NUMBERED)
DECLARATION = _any(r"declar(ations?|ed)|predict(ions?|ed)|decisions?|reports?|reported|votes?|answers?")
CATEGORY = _any(r"class|label|type|category|target|y")  # a declaration if it stands alone, and else a truth
TRUTH = _any(r"(ground[ _-]?)?truth|(y[ _-]?)?true([ _-]?(class|label|type|id))?|actual|expected|gold|gt")
SOURCE = _any(r"(source|sensor|bba|bpa|expert|classifier|evidence)s?([ _-]?(name|id))?")
MASS = _any(r"m|mass(es)?|m\(.\)", _IN_PERCENT)
AMOUNT = _any(r"value|count|score", _IN_PERCENT)
WEIGHT = _any(r"weight", _IN_PERCENT)  # of a focal element or of a source; or what a source measures
NUMBERED_MASS = _any(r"m|mass|bba|bpa", _NUMBERED)
CONFIDENCE = _any(
    r"(?:(?P<source>.+?)\s*[:_. -]\s*)?(?:confidence|conf|score)(?:\.[0-9]+|\s*[:_. -]\s*(?P<after>\w.*?))?",
    _IN_PERCENT,
)
RELIABILITY = _any(r"(?:(?P<source>.+?)\s*[:_. -]\s*)?reliability", _IN_PERCENT)
INDEX = _any(r"|#|id|index|no\.?|nr\.?|row|unnamed: ?[0-9]+")
DAY = _any(r"date|datum|day|tag|jour|fecha|data")
MONTH = _any(r"month|monat|mois|mes")
CLOCK = _any(
    r"t|time|time[ _-]?(stamp|step)|date|datetime|step|scan|frame|epoch|year|day", r"(\s*[(\[_].{1,9})?"
)

# Before a proposition, as in `P(a)` or `score_a`.
NO_SOURCE = _any(r"m|mass|p|pr|prob|proba|probability|score|count|n|votes|class")
NO_MASS = _any(r"bel|belief|pl|plausibility|q|betp|dsmp|gpt|std|sd|var|logit")

PERCENT = _any(r"%|per ?cent|pct")
NOTES = _any(
    r"notes?|remarks?|comments?|legend|key|(export|generat|creat|print)ed .+|[(\[][0-9]+ \w+[)\]]|\W+", ":?"
)
UNITS = _any(r"units?:?")
UNIT = _any(
    r"[\[(][^\[\]()]*[\])]|%|per ?cent(age)?|pct|mass|prob(ability)?\.?|fraction|share|ratio|counts?|votes"
    r"|scores?|a\.?u\.?|(unit|dimension)less|float[0-9]*|double|number|numeric|0 ?(-|–|\.\.) ?1"
)

SUM = _any(
    r"((grand|sub|row|column)[ _-]?)?(totals?|sums?)|summe|somme|suma|gesamt|σ|∑|合计|总计|итого", ":?"
)
MEAN = _any(r"average|avg\.?|mean|moyenne|mittelwert|media|平均值?|среднее", ":?")
DERIVED = _any(
    r"fus(ed|ion)|combin(ed|ation)|results?|overall|median|std\.?|stdev|min|max|dempster|dsm[ch]|yager"
    r"|murphy|smets|pcr ?[56]|betp|belief|plausibility|.+⊕.+|m[0-9]+ ?[+*&] ?m[0-9].*"
    r"|(average|avg|mean|sum|total)[ _(].+"
)
