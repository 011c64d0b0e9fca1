#pragma once

#include "system/system.hpp"

namespace hml {

/// The sum of two right-hand sides. It has the parameters of both, and one name is one parameter.
std::shared_ptr<System> make_sum_system(std::shared_ptr<System> first, std::shared_ptr<System> second);

} // namespace hml
