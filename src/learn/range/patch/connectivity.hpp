#pragma once

#include "learn/range/patch/patch_matrix.hpp"

namespace hml {

/// Which unknowns of a patch take part in its steady state.
struct Connectivity {
    /// With `exchanges`, a point's state fields turn into each other, as the lanes of a stepper do.
    Connectivity(const PatchMatrix &matrix, bool exchanges);
    Connectivity() = default;

    /// The unknown lies on a path that leads through the patch. The others are held at their level.
    std::vector<bool> moves;
    /// By state field: none of its unknowns moves. It is a field that does not spread, or one that is blocked.
    std::vector<bool> held;
    /// By state field: it is held, although some of its points feel their neighbours.
    std::vector<bool> blocked;
};

} // namespace hml
