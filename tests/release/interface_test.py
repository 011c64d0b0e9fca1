"""Programs may rely on each line of interface.txt: interface_test.py LIBRARY [--write]. --write adds the new lines.

abi_test.sh holds the C functions and structures. This holds what abidiff cannot see.
"""

import importlib
import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent.parent / "scripts"))
interface = importlib.import_module("interface")


def option_lines():
    for section in interface.options_page(sys.argv[1]).split("## ")[1:]:
        for key, values in re.findall(r"^\| `(\w+)` \| (.*?) \|", section, re.MULTILINE):
            choices = values.partition("one of ")[2]
            for call in section.splitlines()[0].split(", "):
                yield f"option {call} {key}"
                yield from (f"option {call} {key}={choice}" for choice in choices.split(", ") if choice)


def current_lines():
    yield from option_lines()
    yield from (f"constant {name} = {value}" for name, value in interface.c_constants())
    yield from (f"fortran {name}" for name in interface.fortran_names())
    for name, (_, arguments) in interface.fortran_procedures().items():
        yield f"fortran {name}({', '.join(arguments)})"
    yield from (f"julia {name}" for name in interface.julia_exports())
    yield from (f"run {name}" for name in re.findall(r"^(\w+)\)$", (interface.ROOT / "run").read_text(), re.MULTILINE))


def is_kept(line, current):
    """A Fortran procedure may gain optional arguments at its end."""
    longer = re.compile(re.escape(line.removesuffix(")")) + r"((, )?\w+=)+\)")
    return line in current or (line.endswith(")") and any(map(longer.fullmatch, current)))


def main():
    path = HERE / "interface.txt"
    promised, current = path.read_text().splitlines(), set(current_lines())
    if lost := [line for line in promised if not is_kept(line, current)]:
        sys.exit("\n".join(["A release promised these, and they are gone:", *lost]))
    if "--write" in sys.argv:
        path.write_text("".join(f"{line}\n" for line in sorted(current)))
    elif new := sorted(current - set(promised)):
        sys.exit("\n".join(["These are new; run this script with --write to promise them:", *new]))


if __name__ == "__main__":
    main()
