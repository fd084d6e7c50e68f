"""Masking the secrets in URLs. Every error, notice and record of inputs passes through here."""

import re
from urllib.parse import quote, unquote

_MASK = "***"
_USER = re.compile(
    # A password may hold any sign, but digits before the first slash are a port.
    r"\b([a-z][a-z\d]+:/{1,2})([^\s/?]+|[^\s/:]+:(?!\d+[/?])\S+?)@(?=[^\s@/]*(?:[\s/?]|$))",
    re.I,
)
_QUERY = re.compile(
    # GDAL names a file without its host, so a query is also known by its first key.
    r"(://[^\s?#]*[?#]|\?(?=[\w%.\[\]-]+=))"
    r"((?:(?:Bearer|Basic) \S|[^\s|\x03])+?)(?=[.,:;)\]'\"`]*(?:[\s|\x03]|$))"
)
_PASSWORD = re.compile(r"(?<= password=)(?:'[^']*'|[^\s,]+)|(?<=:password=)[^\s,]+", re.I)
_SECRET_KEY = re.compile("key|token|sig|secret|credential|pass|pwd|pin|auth|code", re.I)
_PLAIN_NUMBERS = re.compile(r"(-?\d{1,4}(\.\d+)?(,|$))*")
_SHORTEST_ECHO = 8  # a shorter piece of a secret may be an ordinary word


def without_secrets(text: str) -> str:
    """The text with no user, password or query value of a URL in it, other than a plain number."""
    if not any(sign in text for sign in "?@#="):
        return text
    secrets: list[str] = []

    def hidden(secret: str) -> str:
        secrets.append(secret)
        return _MASK

    def entry(given: str) -> str:
        key, equals, value = given.partition("=")
        if key == "url":  # GDAL's /vsicurl?url=
            return f"url={quote(without_secrets(unquote(value)), safe='*')}"
        if not value.strip("="):  # a bare token, which may end in padding
            return given and hidden(given)
        is_plain = _PLAIN_NUMBERS.fullmatch(value) and not _SECRET_KEY.search(key)
        return given if is_plain else f"{key}{equals}{hidden(value)}"

    text = _USER.sub(lambda match: f"{match[1]}{hidden(match[2])}@", text)
    text = _QUERY.sub(lambda match: match[1] + "&".join(map(entry, match[2].split("&"))), text)
    text = _PASSWORD.sub(lambda match: hidden(match[0]), text)
    # GDAL takes what follows the last slash for the file's name, even within a secret.
    for secret in secrets:
        if "/" in secret and len(tail := secret.rpartition("/")[2]) >= _SHORTEST_ECHO:
            text = re.sub(rf"(?<![\w/]){re.escape(tail)}", _MASK, text)
    return text
