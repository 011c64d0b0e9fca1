#pragma once

#include "cell/cell_problem.hpp"

namespace hml {

/// A tensor for each of `blocks` boxes that a field is cut into, as an array (dim, dim, blocks). Block b of B along an
/// axis starts at the point b n / B, rounded down.
Vector upscale(const Cell &field, const Extent &blocks, const CellSettings &settings);

/// Warns of each axis along which nothing flows.
void warn_of_blocked_axes(const EffectiveTensor &tensor);

} // namespace hml
