#pragma once

#include "micro/micro.hpp"

namespace hml {

/// A model that is on every patch what `micro` is on one, with these parameters.
std::shared_ptr<const Micro> frozen(std::shared_ptr<const Micro> micro, Index index, const Point &centre,
                                    const Parameters &parameters);

} // namespace hml
