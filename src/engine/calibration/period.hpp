#pragma once

#include "engine/schemes.hpp"

namespace hml {

/// After how many points the model's coefficients repeat along an axis: 1 if they are smooth on the grid's scale, and
/// 0 if they are rough with no period.
Index find_period(const EngineRequest &request, int axis);

/// Whether neighbouring patches along an axis start at the same place in the model's period.
bool patches_in_phase(const EngineRequest &request, int axis);

} // namespace hml
