"""A database password must reach no message, file name or stored setting."""

import re

_KEY = r"\b(?:\w*pass(?:word|wd)|pwd|secret|token)\s*(?:=|%3D)\s*"
_VALUE = r"""(?:'(?:\\.|[^'])*'|"[^"]*"|\{[^}]*\}|[^\s;&]+)"""
# USER:PASSWORD@HOST after a scheme, and Oracle's USER/PASSWORD@HOST.
_IN_URL = r"(\w:/{1,2}[^\s:/@]*:|\bjdbc:[\w:]*:\w+/)\S+(?=@)"
_CONNECTION = re.compile(
    r"\s*(jdbc|odbc):|\s*[\w.-]{2,}:[^\s\\/]\S*@|(.*[\s;?&])?(password|pwd)\s*="
    r"|\s*(host|hostaddr|dbname|server|driver|dsn|data source)\s*=[^\\/]*[\s;]\w+\s*=",
    re.I | re.S,
)


def without_secrets(text: str) -> str:
    return re.sub(_IN_URL, r"\1***", re.sub(f"(?i)({_KEY}){_VALUE}", r"\1***", text))


def is_connection_string(text: object) -> bool:
    """Whether this names a database as JDBC, ODBC or libpq do, which is no file's name."""
    return bool(_CONNECTION.match(str(text)))
