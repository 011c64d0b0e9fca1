#pragma once

#include "learn/operator.hpp"

namespace hml {

/// Fills the report's ranges and mean slopes from the inputs of training, a row each. Warns of a law that is ill-posed
/// there, and of features that the data cannot tell apart.
void assess(const Matrix &inputs, Operator &op);

} // namespace hml
