#pragma once

#include "core/dense.hpp"
#include "data/dataset.hpp"
#include "learn/features.hpp"

namespace hml {

/// Points drawn from a dataset, a row each.
struct Samples {
    Matrix inputs, rates;
    /// What a point's error is multiplied by: about 1 over the size of its snapshot's rates, so that small late
    /// snapshots count as much as large early ones. Their mean square is 1.
    Vector weights;

    Index size() const { return inputs.rows; }
};

struct SampleSplit {
    Samples training, validation;
};

/// Up to `most` training points, and a quarter as many from the share `held_out` of whole trajectories. A single
/// trajectory gives up snapshots instead. Points on a Dirichlet side, whose rate is not the law's, are left out.
SampleSplit draw_samples(const Dataset &data, const FeatureSet &inputs, double held_out, Index most, Index seed);

/// sum (weight (a - b))^2 / sum (weight (b - mean))^2, in the mean over columns. Empty weights are all 1.
double relative_error(const Matrix &a, const Matrix &b, ConstValues weights);

} // namespace hml
