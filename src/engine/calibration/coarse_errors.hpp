#pragma once

#include "engine/schemes.hpp"

namespace hml {

/// Estimates the errors that no burst or patch can mend, for a wave as long as the domain: that of the order on this
/// grid, and that of scales too close together. Warns of those above a percent, and of a Neumann side that leaks.
void estimate_coarse_errors(const EngineRequest &request, EngineReport &report);

} // namespace hml
