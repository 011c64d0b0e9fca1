#pragma once

#include "homogml/system.h"
#include "system/system.hpp"

namespace hml {

const OptionTable &callback_system_options();

/// The host's own coarse right-hand side.
std::shared_ptr<System> make_callback_system(const Grid &grid, hml_rate_fn rate, void *user, const Options &options);

} // namespace hml
