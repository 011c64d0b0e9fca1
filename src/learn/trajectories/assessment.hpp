#pragma once

#include "law/regression/regression_law.hpp"

namespace hml {

/// Fills the operator's range, coverage and mean slopes from the inputs of training, a row each.
void assess(const Matrix &inputs, OperatorDraft &op);
/// Warns of a law that is ill-posed, or whose features the data cannot tell apart.
void warn_of_faults(const Matrix &inputs, const OperatorDraft &op);

/// Of these inputs, a row each, the share at which the law makes the shortest waves grow.
double ill_posed_share(const Matrix &inputs, const OperatorDraft &op);

} // namespace hml
