#pragma once

#include "homogml/micro.h"
#include "micro/micro.hpp"

namespace hml {

const OptionTable &rate_model_options();
MicroTraits rate_model_traits(ConstValues spacing, const Options &options);

/// The host's own fine model, given by its rate.
std::shared_ptr<Micro> make_rate_model(ConstValues spacing, hml_patch_rate_fn rate, void *user, const Options &options);

} // namespace hml
