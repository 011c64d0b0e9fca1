#pragma once

#include "system/system.hpp"

namespace hml {

const OptionTable &spectrum_options();

/// The `count` rightmost eigenvalues of the Jacobian at u, by falling real part. Fixed values are not unknowns.
ComplexVector rightmost_eigenvalues(System &system, ConstValues u, Index count, const Options &options);

} // namespace hml
