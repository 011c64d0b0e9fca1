#pragma once

#include "grid/grid.hpp"
#include "linalg/sparse.hpp"

namespace hml {

/// Smooth bumps over a grid, each a product of one per axis. They vanish at the sides, so that no boundary condition
/// matters.
class Bumps {
public:
    /// They reach about `radii` spacings from their centres.
    Bumps(const Grid &grid, const Point &radii);

    Index size() const { return std::ssize(bumps_[0]) * std::ssize(bumps_[1]) * std::ssize(bumps_[2]); }
    /// The sum of a field times each bump.
    void project(ConstValues field, Values out);

private:
    Extent points_;
    std::array<std::vector<std::vector<SparseMatrix::Entry>>, 3> bumps_;
    Vector from_, to_;
};

/// A smooth bump in time, as weights of the snapshots from `first` on. Those of the states give the same sum as those
/// of the rates, but with the derivative moved onto the bump, where noise does little harm.
struct Window {
    Index first;
    Vector of_rates, of_states;

    /// Over `count` snapshots. A blunt one gathers more of noisy data, and a smooth one keeps more digits of clean
    /// data.
    /// Without `differentiate`, there are no weights of the states.
    Window(ConstValues times, Index start, Index count, bool noisy, bool differentiate);
};

} // namespace hml
