"""No traceback for a Ctrl-C that comes while the command is still importing the package."""

import os
import sys

_usual = sys.excepthook


def _report(kind: type[BaseException], error: BaseException, traceback: object) -> None:
    if kind is KeyboardInterrupt:
        print("heatcell: interrupted", file=sys.stderr)
    else:
        _usual(kind, error, error.__traceback__)


_words = sys.orig_argv[1:3]
if _words == ["-m", "heatcell"] or (_words and os.path.basename(_words[0]) == "heatcell"):
    sys.excepthook = _report
