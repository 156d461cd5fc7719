"""Commands that the user can paste into their own shell."""

import re
import shlex
import sys
from collections.abc import Iterable


def shell_join(arguments: Iterable[str], platform: str = sys.platform) -> str:
    if platform == "win32":
        return " ".join(map(_for_windows, arguments))
    return shlex.join(arguments)


def _for_windows(argument: str) -> str:
    """cmd.exe knows only double quotes, and PowerShell makes a list of a bare a,b."""
    if re.fullmatch(r"[\w.:=/\\-]+", argument):
        return argument
    # Backslashes are literal, except before a quote.
    escaped = re.sub(r'(\\+)(?="|$)', r"\1\1", argument).replace('"', '""')
    return f'"{escaped}"'
