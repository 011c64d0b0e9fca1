#pragma once

#include "learn/operator.hpp"

namespace hml {

/// Fills the operator's range, coverage and mean slopes from the inputs of training, a row each.
void assess(const Matrix &inputs, Operator &op);
/// Warns of a law that is ill-posed, or whose features the data cannot tell apart.
void warn_of_faults(const Matrix &inputs, const Operator &op);

/// Of these inputs, a row each, the share at which the law makes the shortest waves grow.
double ill_posed_share(const Matrix &inputs, const Operator &op);

} // namespace hml
