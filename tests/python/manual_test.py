"""The manual shows only code that the tests run, and names only what exists."""

import re
import textwrap
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
PAGES = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
WRITTEN = [page for page in PAGES if page.parent.name != "reference"]
RUN_BY_TESTS = {
    "c": "examples/c/**/*.[ch]",
    "fortran": "examples/fortran/*.f90",
    "julia": "examples/julia/*.jl",
    "python": "tests/python/formats_test.py",
    "cmake": "tests/install/host/CMakeLists.txt",
}


def lines_of(text):
    return "\n" + "\n".join(line.strip() for line in textwrap.dedent(text).strip().splitlines()) + "\n"


def anchors(page):
    return [
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"#+ (.*)", page.read_text())
    ]


class Manual(unittest.TestCase):
    def test_code_is_cut_from_programs_that_run(self):
        blocks = [
            (page, *block) for page in WRITTEN for block in re.findall(r"(?s)```(\w*)\n(.*?)```", page.read_text())
        ]
        self.assertGreater(len(blocks), 10)
        for page, language, code in blocks:
            if language != "sh":
                sources = [lines_of(path.read_text()) for path in ROOT.glob(RUN_BY_TESTS[language])]
                self.assertTrue(any(lines_of(code) in source for source in sources), f"{page}:\n{code}")

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists(), f"{page}: {path}")
                self.assertTrue(not anchor or anchor in anchors(target), f"{page}: {path}#{anchor}")

    def test_names_paths_and_commands_exist(self):
        sources = "".join(path.read_text() for path in [*ROOT.glob("include/**/*.h"), *ROOT.glob("fortran/*.f90")])
        names = set(re.findall(r"hml_\w+", sources))
        commands = re.findall(r"^(\w+)\)$", (ROOT / "run").read_text(), re.MULTILINE)
        for page in WRITTEN:
            text = page.read_text()
            self.assertEqual(set(re.findall(r"\bhml_\w+\b(?!\*)", text)) - names, set(), page)
            self.assertEqual(set(re.findall(r"\./run (\w+)", text)) - set(commands), set(), page)
            for path in re.findall(r"[` ]((?:examples|scripts|tests|src)/[\w./]*\w)", text):
                self.assertTrue((ROOT / path).exists(), f"{page}: {path}")


if __name__ == "__main__":
    unittest.main()
