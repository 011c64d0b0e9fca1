"""Writes docs/options.md from the library's own option tables: write_options.py LIBRARY [--check]."""

import ctypes
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "docs" / "options.md"
HEAD = """# Options

The keys of each call's `options` string; [the C API](c-api.md#options) gives the syntax.
`scripts/write_options.py` writes this page from the library's tables.

"""


def main() -> int:
    text = ctypes.c_char_p()
    ctypes.CDLL(sys.argv[1]).hml_options_help(None, ctypes.byref(text))
    page = HEAD + (text.value or b"").decode()
    if "--check" not in sys.argv:
        PAGE.write_text(page)
    elif PAGE.read_text() != page:
        print(f"{PAGE} is out of date; run this script without --check")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
