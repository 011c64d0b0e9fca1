#pragma once

#include "learn/range/patch/patch_pool.hpp"

namespace hml {

/// By what share the flux is seen to depart from one that is linear in the gradient; for a rate, from what such a flux
/// would give. A departure does not count if the change of the coefficients across one period explains it, since that
/// says only that scales are not apart.
double gradient_nonlinearity(PatchPool &pool);

} // namespace hml
