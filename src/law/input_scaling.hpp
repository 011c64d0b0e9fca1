#pragma once

#include "law/features.hpp"
#include "linalg/dense.hpp"

namespace hml {

/// z = map (x - centre): the inputs as the network sees them, of size 1 and without units.
struct InputScaling {
    Vector centre;
    Matrix map;

    /// For one z, at `count` points whose inputs are `stride` apart.
    void apply(Index row, Index count, const double *inputs, Index stride, double *z) const;
};

/// z += factor (x - centre), at `count` points.
void add_centred(double factor, double centre, const double *x, double *z, Index count);

/// The neighbour at offset m stands for the difference of order m + reach along each axis.
Extent difference_orders(const Feature &feature, const Extent &reach);

/// The identity, except that with `differences` it turns a stencil's values into differences of every order.
Matrix difference_map(const FeatureSet &inputs, bool differences);

/// The size that each input would have if its field, as large as in these values, changed from point to point.
Vector natural_sizes(const Matrix &values, const FeatureSet &inputs, const Point &spacing);

/// Scales each input to unit spread; one that does not vary beyond rounding becomes zero.
/// A stencil's values are nearly equal, so with `differences` they are first turned into differences of every order.
InputScaling scale_inputs(const Matrix &values, const FeatureSet &inputs, const Point &spacing, bool differences);

/// The scaled inputs of all samples.
Matrix scaled_inputs(const InputScaling &scaling, const Matrix &inputs);

} // namespace hml
