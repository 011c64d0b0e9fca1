#pragma once

#include "law/regression/regression.hpp"
#include "learn/trajectories/samples.hpp"

namespace hml {

/// Sets the law's constant and linear part by weighted least squares, using its scaling.
void fit_linear_part(const Samples &samples, const FeatureSet &inputs, Regression &law);

} // namespace hml
