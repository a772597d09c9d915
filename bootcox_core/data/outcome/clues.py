"""What a column's name says of its part in the outcome."""

import re
from collections.abc import Sequence

from bootcox_core.data.columns.cells import words

Clues = Sequence[tuple[re.Pattern[str], int]]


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


def ranked_names(names: Sequence[str], clues: Clues) -> list[str]:
    scores = {name: name_score(name, clues) for name in names}
    return sorted((name for name in names if scores[name] > 0), key=lambda name: -scores[name])
