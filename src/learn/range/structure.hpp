#pragma once

#include "learn/range/patch/patch_pool.hpp"

namespace hml {

/// The highest derivative that the model acts on, beyond what its lattice's own truncation gives; at least 2.
Index highest_derivative(PatchPool &pool);

/// Whether the flux is linear in the gradient; for a rate, whether that is what such a flux would give. A departure
/// does not count if the change of the coefficients across one period explains it, since that says only that scales are
/// not apart.
bool is_linear_in_gradient(PatchPool &pool);

} // namespace hml
