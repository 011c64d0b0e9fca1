#pragma once

#include "learn/features.hpp"
#include "learn/law.hpp"

namespace hml {

/// This thread's room for the features of one tile. It grows once.
Values tile_room(Index columns);

/// A law at every point of a grid, or half-way to the next one along the axis `face`. It works out only the features
/// that the law uses.
class LawOnGrid {
public:
    LawOnGrid(const Law &law, const FeatureSet &inputs, const Grid &grid, int face = -1);

    bool is_local() const { return features_.is_local(); }
    const std::vector<GridOperator> &operators() const { return features_.operators(); }

    /// Writes out(points, outputs).
    void evaluate(Precision precision, ConstValues u, ConstValues parameters, Values out);
    /// Takes the law's slopes at a state, for the next two.
    void differentiate(ConstValues u, ConstValues parameters);
    /// Writes the change of out(points, outputs) along v.
    void multiply(ConstValues v, ConstValues parameters, Values out);
    /// Adds `factor` times the slopes in u of one output at one point to a row: by the chain rule, the law's slope in
    /// each feature times that feature's stencil.
    void add_to_row(const Extent &at, Index output, double factor, Index row, SparseMatrix &jacobian) const;

private:
    Law law_;
    FeatureSet inputs_;
    FeatureMap features_;
    Extent points_;
    Vector slopes_; ///< (points, inputs, outputs)
};

} // namespace hml
