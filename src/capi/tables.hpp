#pragma once

#include "base/options.hpp"

namespace hml::capi {

// The keys of the calls that only this layer knows of.
const OptionTable &grid_random_state_options();
const OptionTable &parameter_value_options();
const OptionTable &system_integrate_options();
const OptionTable &system_jacobian_options();

} // namespace hml::capi
