"""The C API through ctypes, for tests and benchmarks in Python."""

import ctypes

import numpy as np

PDE_TERMS = {
    "burgers": {"u u_x": -1, "u_xx": 0.1},
    "kdv": {"u u_x": -6, "u_xxx": -1},
    "ks": {"u u_x": -1, "u_xx": -1, "u_xxxx": -1},
}
REALS = ctypes.POINTER(ctypes.c_double)


class Patch(ctypes.Structure):
    _fields_ = (
        ("index", ctypes.c_int64),
        ("ghosts", ctypes.c_int64),
        ("points", ctypes.c_int64 * 3),
        ("origin", ctypes.c_double * 3),
        ("spacing", ctypes.c_double * 3),
        ("n_parameters", ctypes.c_int64),
        ("parameters", REALS),
    )


BALANCE = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.POINTER(Patch), ctypes.c_double, *[REALS] * 4, ctypes.c_void_p)


def worst_error(found, truth):
    """Infinite unless the terms are exactly the true ones."""
    return max(abs(found[term] / value - 1) for term, value in truth.items()) if set(found) == set(truth) else np.inf


def converted(value):
    if isinstance(value, str):
        return value.encode()
    if isinstance(value, int):
        return ctypes.c_int64(value)
    if isinstance(value, float):
        return ctypes.c_double(value)
    return value.ctypes if isinstance(value, np.ndarray) else value


def reals(values):
    return np.ascontiguousarray(values, float)


class Library:
    def __init__(self, library):
        self.library = library
        self.callbacks = []
        library.hml_last_error.restype = ctypes.c_char_p

    def call(self, name, *arguments):
        if getattr(self.library, "hml_" + name)(*map(converted, arguments)):
            raise RuntimeError(self.library.hml_last_error().decode())

    def make(self, name, *arguments):
        handle = ctypes.c_void_p()
        self.call(name, *arguments, ctypes.byref(handle))
        return handle

    def values(self, kind, handle, name):
        count = ctypes.c_int64()
        self.call(kind + "_values", handle, name, None, 0, ctypes.byref(count))
        values = np.zeros(count.value)
        self.call(kind + "_values", handle, name, values, count.value, None)
        return values

    def text(self, kind, handle, name):
        text = ctypes.c_char_p()
        self.call(kind + "_text", handle, name, ctypes.byref(text))
        return text.value.decode()

    def grid(self, points, lengths, options=""):
        return self.make("grid_create", len(points), np.array(points), np.zeros(3), reals(lengths), options)

    def medium(self, cells, spacing, values, options=""):
        arrays = np.array(cells), reals(spacing), reals(values)
        return self.make("micro_create_medium", len(cells), *arrays, np.size(values), options)

    def line_balance(self, spacing, terms, options=""):
        """A balance model of one field. terms(x, u, u_x, parameters) gives stored, flux and source; u_x is on faces."""

        @BALANCE
        def call(patch, _time, u, stored, flux, source, _user):
            n, parameters = patch[0].points[0], patch[0].parameters
            x, u = patch[0].origin[0] + spacing * np.arange(n), np.ctypeslib.as_array(u, (n,))
            at_points = terms(x, u, 0 * u, parameters)
            on_faces = terms(x[1:] - spacing / 2, (u[1:] + u[:-1]) / 2, np.diff(u) / spacing, parameters)
            np.ctypeslib.as_array(stored, (n,))[:] = at_points[0]
            np.ctypeslib.as_array(flux, (n,))[:-1] = on_faces[1]
            np.ctypeslib.as_array(source, (n,))[:] = at_points[2]
            return 0

        self.callbacks.append(call)
        return self.make("micro_create_balance", 1, reals([spacing]), call, None, options)

    def kinked_law(self):
        """A balance law whose tables have several variables, and several pieces."""

        def terms(x, u, u_x, parameters):
            flux = u - (1 + x) * (1 + abs(u - 0.25)) * u_x
            return u + np.tanh(5 * u), flux, np.sin(parameters[0] * u)

        micro = self.line_balance(1e-6, terms, "period=1 parameters=p")
        options = "low=-1 high=1 parameter_low=0 parameter_high=1 tolerance=1e-2"
        return self.make("operator_learn", micro, self.grid([8], [2 * np.pi]), options)

    def advance(self, system, u, end, options=""):
        states = np.zeros((2, u.size))
        self.call("system_integrate", system, reals(u), u.size, reals([0, end]), 2, options, states)
        return states[1]

    def sparse_law(self, length, trajectories, sides=""):
        """The coefficient of each term, from pairs of times and states on a line."""
        data = self.make("dataset_create", self.grid([trajectories[0][1].shape[1]], [length], sides), "")
        for t, u in trajectories:
            self.call("dataset_add", data, reals(t), len(t), reals(u), None, u.shape[1], "")
        op = self.make("operator_train", data, "architecture=sparse features=u,u_x,u_xx,u_xxx,u_xxxx degree=2")
        terms = self.text("operator", op, "formula").removeprefix("u_t = ").replace(" - ", " + -").split(" + ")
        return {name: float(factor) for factor, _, name in (term.partition(" ") for term in terms)}

    def tensor(self, voxels, options="", spacing=(1, 1, 1)):
        """Of an array with x last."""
        micro = self.medium(voxels.shape[::-1], spacing, voxels)
        tensor = np.zeros((voxels.ndim, voxels.ndim))
        self.call("micro_effective_tensor", micro, options, tensor, tensor.size)
        self.library.hml_micro_destroy(ctypes.byref(micro))
        return tensor
