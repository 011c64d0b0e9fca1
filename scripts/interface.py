"""Reads the public interface from the sources, for the bindings, the reference and the release's checks."""

import ctypes
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent


class Declaration(NamedTuple):
    comment: str
    code: str


def headers() -> list[Path]:
    return [*sorted((ROOT / "include" / "homogml").glob("*.h")), ROOT / "include" / "homogml_mpi.h"]


def c_declarations(header: Path) -> list[Declaration]:
    """Each comment at the margin, with the code up to the next one. The first comment is the header's own."""
    text = re.sub(r'^(#.*|extern "C" \{|\}|typedef struct (\w+) \2;)$', "", header.read_text(), flags=re.MULTILINE)
    found = []
    for comment, code in re.findall(r"^/\*(.*?)\*/\n(.*?)(?=^/\*|\Z)", text, re.MULTILINE | re.DOTALL):
        first, *rest = code.split("\n\n")
        found.append(Declaration(" ".join(re.sub(r"\n \*", " ", comment).split()), first.strip()))
        found += [Declaration("", more.strip()) for more in rest if more.strip()]
    return found


def c_constants() -> list[tuple[str, str]]:
    return re.findall(r"\b(HML_[A-Z_]+) = (\d+)", "".join(header.read_text() for header in headers()))


def options_page(library: str) -> str:
    text = ctypes.c_char_p()
    ctypes.CDLL(library).hml_options_help(None, ctypes.byref(text))
    return (text.value or b"").decode()


def fortran_source(name: str) -> str:
    return re.sub(r"&\n\s*", "", (ROOT / "fortran" / f"{name}.f90").read_text())


def fortran_procedure(source: str, name: str) -> tuple[str, list[str]]:
    """Its comment, and its arguments with the optional ones marked by "=" at their end."""
    found = re.search(rf"((?:    !>.*\n)*)    \w*.*(?:subroutine|function) {name}\((.*?)\)(?s:(.*?))\n    end ", source)
    assert found, name
    optional = re.findall(r"\w+", " ".join(re.findall(r"optional.*:: (.*)", found[3])))
    arguments = [word + "=" * (word in optional) for word in re.findall(r"\w+", found[2]) if word != "self"]
    return " ".join(found[1].replace("!>", "").split()), arguments


def fortran_procedures() -> dict[str, tuple[str, list[str]]]:
    """By a name such as "engine%generate" or "hml_version"."""
    found = {}
    for kind in ["handle", "grid", "micro", "engine", "dataset", "operator", "system", "team"]:
        source = fortran_source(f"homogml_{kind}")
        bound = ", ".join(re.findall(r"^ {8}procedure(?:, non_overridable)? :: (.*)", source, re.MULTILINE))
        for public, own in re.findall(r"(\w+)(?: => (\w+))?", bound):
            found[f"{kind}%{public}"] = fortran_procedure(source, own or public)
    for public, own in re.findall(r"(hml_\w+) => (\w+)", fortran_source("homogml")):
        found[public] = fortran_procedure(fortran_source("homogml_library"), own)
    found["hml_show_warnings"] = fortran_procedure(fortran_source("homogml_call"), "hml_show_warnings")
    found["hml_team_from_mpi"] = fortran_procedure(fortran_source("homogml_mpi"), "from_wide")
    return found


def fortran_names() -> list[str]:
    return re.findall(r"\w+", " ".join(re.findall(r"public :: (.*)", fortran_source("homogml"))))


def julia_sources() -> list[Path]:
    folder = ROOT / "bindings" / "julia" / "src"
    included = re.findall(r'^include\("(.*)"\)', (folder / "HomogML.jl").read_text(), re.MULTILINE)
    return [folder / name for name in included if name != "capi.jl"]


def julia_exports() -> list[str]:
    text = (ROOT / "bindings" / "julia" / "src" / "HomogML.jl").read_text()
    return re.findall(r"[\w!]+", " ".join(re.findall(r"^export (.*)", text, re.MULTILINE)))


def julia_docstrings() -> list[Declaration]:
    """Those of the exported names, each with the ways to call it."""
    found = []
    for source in julia_sources():
        pattern = (
            r'^(?:"""\n(?s:(.*?))\n"""|"(.*)")\n(?:function |(?:mutable )?struct )?([\w!]+)(\((?s:.*?)\)(?= =|\n))?'
        )
        for long, short, name, arguments in re.findall(pattern, source.read_text(), re.MULTILINE):
            if name in julia_exports():
                shown = re.match(r"(    .*\n)*", long)
                calls = shown[0] if shown else ""
                plain = re.sub(r"::[\w.]+(\{.*?\})?", "", " ".join(arguments.split()))
                lines = [line.strip() for line in calls.splitlines()] or [name + plain]
                found.append(Declaration(" ".join((long[len(calls) :] or short).split()), "\n".join(lines)))
    return found
