#pragma once

#include "core/types.hpp"

namespace hml {

/// One period of a lattice. bonds[axis][point] is the diffusivity between a point and the next along that axis.
struct Cell {
    int dim = 1;
    Extent points{1, 1, 1};
    Point spacing{1, 1, 1};
    std::array<Vector, 3> bonds;

    /// The point after `at` along an axis, around the end.
    Index next(Extent at, int axis) const {
        at[axis] = at[axis] + 1 == points[axis] ? 0 : at[axis] + 1;
        return flatten(at, points);
    }
};

inline double harmonic_mean(double a, double b) {
    return a > 0 && b > 0 ? 2 / (1 / a + 1 / b) : 0;
}

/// K in u_t = div(K grad u), dim x dim, from the periodic cell problem.
Vector effective_tensor(const Cell &cell);

} // namespace hml
