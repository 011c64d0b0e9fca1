#pragma once

#include "core/types.hpp"

namespace hml {

/// A box of lattice points with layers of ghosts around it. Arrays on it are "padded": they hold the ghosts too.
struct Patch {
    int dim = 1;
    Index index = 0;
    Index ghosts = 1;
    Extent interior{1, 1, 1};
    Point centre{};
    Point spacing{1, 1, 1};
    /// Where a periodic medium's cell 0 lies, counted from the first interior point.
    Extent cell_zero{};

    Index margin(int axis) const { return axis < dim ? ghosts : 0; }
    Extent padded() const {
        return {interior[0] + 2 * margin(0), interior[1] + 2 * margin(1), interior[2] + 2 * margin(2)};
    }
    /// The place in a padded array of an interior point.
    Index padded_index(const Extent &at) const {
        return flatten({at[0] + margin(0), at[1] + margin(1), at[2] + margin(2)}, padded());
    }
    /// How far padded point i lies from the centre.
    double offset(int axis, Index i) const {
        return (static_cast<double>(i) - static_cast<double>(padded()[axis] - 1) / 2) * spacing[axis];
    }

    /// Calls body(padded, packed) with the start of each interior line along x, in a padded and in a packed array.
    template <class Body>
    void for_each_line(const Body &body) const {
        for_each_index({1, interior[1], interior[2]},
                       [&](const Extent &at, Index line) { body(padded_index(at), line * interior[0]); });
    }
};

} // namespace hml
