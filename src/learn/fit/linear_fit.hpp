#pragma once

#include "learn/law.hpp"
#include "learn/samples.hpp"

namespace hml {

/// The identity, except that with `differences` it turns a stencil's values into differences of every order.
Matrix difference_map(const FeatureSet &inputs, bool differences);

/// The size that each input would have if its field, as large as in these values, changed from point to point.
Vector natural_sizes(const Matrix &values, const FeatureSet &inputs, const Point &spacing);

/// Scales each input to unit spread; one that does not vary beyond rounding becomes zero.
/// A stencil's values are nearly equal, so with `differences` they are first turned into differences of every order.
InputScaling scale_inputs(const Matrix &values, const FeatureSet &inputs, const Point &spacing, bool differences);

/// The scaled inputs of all samples.
Matrix scaled_inputs(const InputScaling &scaling, const Matrix &inputs);

/// Sets the law's constant and linear part by weighted least squares, using its scaling.
void fit_linear_part(const Samples &samples, const FeatureSet &inputs, Law &law);

} // namespace hml
