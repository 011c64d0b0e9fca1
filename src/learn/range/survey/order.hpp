#pragma once

#include "learn/range/study.hpp"

namespace hml {

/// The derivatives that a model acts on.
struct Order {
    explicit Order(PatchPool &pool);

    /// The highest, beyond what the lattice's own truncation gives; at least 2.
    Index highest = 2;
    /// The rate is linear in the second derivatives and has no higher ones, as that of a balance is.
    bool quasilinear = true;
    /// What the derivatives above the highest do to a wave that the grid resolves.
    Miss left_out;
};

} // namespace hml
