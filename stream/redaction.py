"""Keep the secrets in a URL out of everything that is printed or stored."""

import re

HIDDEN = "***"

# To the last @, since people paste passwords that hold an unescaped @, / or #.
_PASSWORD = re.compile(r"(://[^\s:/]*:)\S*(?=@)")
_SECRET_PARAMETER = re.compile(
    r"([?&;/_](?:pass(?:word|wd|phrase)?|pwd|pw|loginpas|token|secret|key|auth|signature|sig)=)"
    r"[^\s&;'\"]*?(?=[&;'\"]|:?(?:\s|$))",
    re.IGNORECASE,
)
_URL = re.compile(r"://\S+")


def redact(text: str) -> str:
    """`text` with the password, and any token in the query, of every URL in it hidden."""
    text = _PASSWORD.sub(rf"\1{HIDDEN}", text)
    return _URL.sub(lambda url: _SECRET_PARAMETER.sub(rf"\1{HIDDEN}", url[0]), text)


def redact_url(url: str) -> str:
    """The same for one whole URL, whose password may hold spaces."""
    return redact(re.sub(r"\s", "%20", url))
