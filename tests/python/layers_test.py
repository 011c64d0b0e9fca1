"""Each folder of src includes only those above it in the table of docs/architecture.md."""

import pathlib
import re
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]


class Layers(unittest.TestCase):
    def test_includes_point_one_way(self):
        layers = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
        self.assertCountEqual(layers, [path.name for path in (ROOT / "src").iterdir() if path.is_dir()])
        backward = [
            f"{path.relative_to(ROOT)} includes {folder}"
            for rank, layer in enumerate(layers)
            for path in (ROOT / "src" / layer).rglob("*.?pp")
            for folder in re.findall(r'#include "(\w+)/', path.read_text())
            if folder in layers[rank + 1 :]
        ]
        self.assertEqual(backward, [])


if __name__ == "__main__":
    unittest.main()
