#pragma once

#include "learn/range/patch/frozen_patch.hpp"
#include "ode/differences.hpp"

namespace hml {

/// The Jacobian of a patch's supply. It knows how far each entry reaches, which its periodic form alone would not.
class PatchMatrix {
public:
    /// Keeps a reference to `patch`.
    PatchMatrix(FrozenPatch &patch, bool along_axes_only);

    /// At the loaded state, by central differences with a step for each state field.
    void fill(ConstValues steps);

    const SparseMatrix &padded() const { return padded_; }
    Index size() const { return patch_.unknowns; }
    Index cells() const { return patch_.cells; }
    /// Calls body(unknown, value, offset) for each entry of a row. The offset is in lattice points.
    template <class Body>
    void for_each_entry(Index row, const Body &body) const {
        const Index first = padded_.starts[patch_.entry_of(row)];
        for (Index k = 0; k < std::ssize(offsets_); ++k)
            body(patch_.unknown_of(padded_.columns[first + k]), padded_.values[first + k], offsets_[k]);
    }

private:
    FrozenPatch &patch_;
    SparseMatrix padded_;
    ColouredDifferences differences_;
    std::vector<Extent> offsets_; ///< Of the entries of any row
};

} // namespace hml
