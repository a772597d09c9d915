"""What a column's name says of its part in the outcome."""

import re
from collections.abc import Sequence

from bootcox_core.data.columns.cells import words

Clues = Sequence[tuple[re.Pattern[str], int]]
_SPAN = r"(time|days?|weeks?|months?|years?|yrs?|date|status|event|flag|ind|indicator|cens\w*)"
_ENDPOINT = r"(os|dfs|pfs|rfs|dss|efs|dmfs|mfs|pfi|dfi|css|bcss|ttp|ttr|fu|surv)"
_ENDING = r"(death|dead|died|deceased|mortality|alive|relapsed?|recurrence|recurred|progression)"
CERTAIN_NAME = re.compile(
    r"\b(cause (of|specific) death|death (cause|reason|class\w*)|cod to site|vital status"
    r"|todesursache|last (contact|follow|seen|known|visit)|lost (to )?follow|(year|age) (of|at) "
    rf"(death|follow)|(overall|free|specific) survival|(survival|follow ?up|{_ENDPOINT}) {_SPAN})"
)
ENDING_NAME = re.compile(rf"\b({_ENDING}|survived|survival|censor\w*|cod|new tumou?r event)\b")
VAGUE_NAME = re.compile(rf"\b({_ENDPOINT}|follow ?up|outcome|futime|event)\b")
STATUS_NAME = re.compile(r"\w?stat(us)?|(.* )?(discharge|final|patient|exit|end) (stat\w*|disp\w*)")
BASELINE_NAME = re.compile(
    r"\b(prior|previous|past|history|hx|baseline|family|familial|father|mother|parent\w*|sibling"
    r"|spouse|donor|score|risk|predicted|expected|ligand|receptor|protein|entry|enrol\w*)\b"
)
_HINT = re.compile(
    r"d(ea|ie|ec|fs|ss|fi)|mortal|alive|relap|recur|progres|surv|cens|cod|event|outcome|stat|disp"
    r"|last|follow|todes|os|[prem]fs|pfi|css|tt[pr]|fu"
)


def _clues(*weighted: tuple[str, int]) -> Clues:
    return [(re.compile(pattern), weight) for pattern, weight in weighted]


_OVERALL = (r"\b(os|overall)\b", 3)
_OTHER_ENDPOINT = (r"\b(rfs|dfs|pfs|dss|pfi|dfi|efs)\b|relaps|recurr|progress", 1)
TIME = _clues(
    (r"surviv|\bsurv|überleb|follow|\bfu\b|futime|lenfol|\b(tte|aval)\b", 4),
    (r"time|duration|zeit|dauer|temps|ti?empo|^t$", 3),
    (r"\b(days?|weeks?|months?|years|monate|tage|mois|jours|meses)\b", 2),
    (r"death|last contact|^s?time$|^(t|time)? ?stop$|^exit$", 2),
    (r"\b(age|birth|since|diagnosis|pack|smok\w*|flag|stay|year|status|education)\b", -3),
    (r"start|entry", -3),
    _OVERALL,
    _OTHER_ENDPOINT,
)
EVENT = _clues(
    (r"\b(vital|dead|death|died|deceased|event|ereignis|tod|delta|outcome)\b", 4),
    (r"cens|\bcnsr\b|^\w?status$|^[fs]stat$", 4),
    (r"stat(us)?\b|surviv", 1),
    (r"dead|death|died", 1),
    (r"\b(sex|male|female|gender|treat\w*|trt|arm|group)\b", -3),
    (r"\b(marital|smok\w*|er|pr|her2|\w*strogen|progest\w*|performance|meno\w*|other|cod)\b", -3),
    _OVERALL,
    _OTHER_ENDPOINT,
)
START = _clues((r"diagnos|\bdx|start|entry|enrol|random|admi|baseline|begin|inclu", 2), ("surg", 1))

DEATH = _clues((r"death|died|\bdod\b|event|tod", 1))
LAST = _clues((r"last|follow|\bfu\b|contact|\bend|exit|stop|censor|^fdate|discharge", 1))


def name_score(name: str, clues: Clues) -> int:
    spoken = words(name)
    return sum(weight for pattern, weight in clues if pattern.search(spoken))


def telling_name(name: str) -> str:
    """The name as words, or nothing if it cannot be that of an outcome."""
    spoken = words(name) if _HINT.search(name.lower()) else ""
    return "" if spoken and BASELINE_NAME.search(spoken) else spoken


def has_outcome_name(name: str) -> bool:
    spoken = telling_name(name)
    return any(pattern.search(spoken) for pattern in (CERTAIN_NAME, ENDING_NAME, VAGUE_NAME))
