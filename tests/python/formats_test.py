"""h5py reads our files, and we read its, going by docs/formats.md alone. The argument is libhomogml.so."""

import ctypes
import sys
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np
from library import Library

HML = Library(ctypes.CDLL(sys.argv.pop(1)))


class Formats(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.path = Path(folder.name) / "file.h5"
        self.states = np.random.default_rng(0).normal(size=(40, 1, 3, 5))

    def write_dataset(self, text=str, version=1, **storage):
        with h5py.File(self.path, "w") as file:
            file.attrs.update(format=text("homogml dataset"), version=version, boundary=text("periodic"))
            file.attrs.update(points=[5, 3], lower=[0, 0], upper=[1, 2])
            group = file.create_group("trajectories/0")
            group["times"] = np.arange(40)
            group.create_dataset("states", data=self.states, **storage)
            group.create_dataset("rates", data=np.tanh(self.states), **storage)
        return HML.make("dataset_load", bytes(self.path), None)

    def test_a_users_dataset_loads_and_saves_back(self):
        for text, storage in [(str, {}), (np.bytes_, {"dtype": "f4", "compression": "gzip"})]:
            HML.call("dataset_save", self.write_dataset(text, **storage), bytes(self.path), None)
            with h5py.File(self.path) as file:
                self.assertEqual(list(file.attrs["points"]), [5, 3])
                np.testing.assert_allclose(file["trajectories/0/states"], self.states, rtol=1e-7)

    def test_a_newer_version_is_refused(self):
        with self.assertRaisesRegex(RuntimeError, "version 2"):
            self.write_dataset(version=2)

    def test_numpy_evaluates_a_saved_operator(self):
        op = HML.make(
            "operator_train", self.write_dataset(), b"features=u,u_x activation=tanh iterations=9 precision=double"
        )
        HML.call("operator_save", op, bytes(self.path), None)
        x, ours = np.array([0.4, -1.0]), np.zeros(1)
        HML.call("operator_eval", op, 1, x, 2, ours, 1)
        with h5py.File(self.path) as file:
            self.assertIn(b"iterations=9", file["training"].attrs["options"])
            net = file["network"]
            z = net["map"][()] @ (x - net["centre"])
            for layer in range(3):
                z = net[f"layer{layer}"][()] @ np.append(np.tanh(z) if layer else z, 1)
            theirs = file["constant"][()] + file["linear"][()] @ x + net["output_scale"][()] * z
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)


if __name__ == "__main__":
    unittest.main()
