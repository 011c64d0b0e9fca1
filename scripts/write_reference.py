"""Writes docs/reference from the sources and the library's option tables: write_reference.py LIBRARY [--check]."""

import re
import sys

import interface

FOLDER = interface.ROOT / "docs" / "reference"


def page(title: str, lead: str, parts: list[str]) -> str:
    return "\n\n".join([f"# {title}", f"{lead} `scripts/write_reference.py` writes this page.", *parts]).strip() + "\n"


def c_page() -> str:
    parts = []
    for header in interface.headers():
        parts.append(f"## {header.relative_to(interface.ROOT / 'include')}")
        for comment, code in interface.c_declarations(header):
            code = re.sub(r"^ {8}(?= )", "", code.replace("HML_API ", ""), flags=re.MULTILINE)
            parts += filter(None, [comment.replace("*", "\\*"), code and f"```c\n{code}\n```"])
    return page("C reference", "[The C API](../c-api.md) gives the rules that every call follows.", parts)


def fortran_page() -> str:
    rows = ["| Procedure | Arguments | Note |", "|---|---|---|"]
    for name, (comment, arguments) in interface.fortran_procedures().items():
        shown = ", ".join(word for word in arguments if word not in {"stat=", "errmsg="})
        rows.append(f"| `{name}` | {shown and f'`{shown}`'} | {comment} |")
    lead = (
        "Each procedure does what its [C call](c.md) does. An argument with `=` is optional, and every one that can "
        "fail ends with `stat=, errmsg=`. Those of `handle` belong to every type."
    )
    return page("Fortran reference", lead, ["\n".join(rows)])


def julia_page() -> str:
    rows = ["| Call | Does |", "|---|---|"]
    for comment, code in interface.julia_docstrings():
        rows.append(f"| {'<br>'.join(f'`{line}`' for line in code.splitlines())} | {comment} |")
    return page("Julia reference", "Keywords are the [option keys](options.md) of the C call.", ["\n".join(rows)])


def main() -> int:
    lead = "The keys of each call's `options` string; [the C API](../c-api.md#options) gives the syntax."
    options = page("Options", lead, [interface.options_page(sys.argv[1])])
    pages = {"c.md": c_page(), "fortran.md": fortran_page(), "julia.md": julia_page(), "options.md": options}
    faults = [f"Julia's {name} has no docstring" for name in interface.julia_exports() if name not in pages["julia.md"]]
    for name, text in pages.items():
        if "--check" not in sys.argv:
            (FOLDER / name).write_text(text)
        elif (FOLDER / name).read_text() != text:
            faults.append(f"{FOLDER / name} is out of date; run this script without --check")
    print("\n".join(faults) or "The reference is up to date.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
