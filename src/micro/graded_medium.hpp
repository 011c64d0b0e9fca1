#pragma once

#include "homogml/micro.h"
#include "micro/micro.hpp"

namespace hml {

const OptionTable &graded_medium_options();
/// A medium whose diffusivity is the host's function of position.
std::shared_ptr<Micro> make_graded_medium(ConstValues spacing, hml_diffusivity_fn diffusivity, void *user,
                                          const Options &options);

} // namespace hml
