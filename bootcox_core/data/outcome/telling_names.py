"""Column names that say that their values are recorded at or after the outcome."""

import re

from bootcox_core.data.columns.cells import words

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


def telling_name(name: str) -> str:
    """The name as words, or nothing if it cannot be that of an outcome."""
    spoken = words(name) if _HINT.search(name.lower()) else ""
    return "" if spoken and BASELINE_NAME.search(spoken) else spoken


def has_outcome_name(name: str) -> bool:
    spoken = telling_name(name)
    return any(pattern.search(spoken) for pattern in (CERTAIN_NAME, ENDING_NAME, VAGUE_NAME))
