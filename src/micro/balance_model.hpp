#pragma once

#include "homogml/micro.h"
#include "micro/micro.hpp"

namespace hml {

/// The host's finite-volume model. `options` are those of a rate model.
std::shared_ptr<Micro> make_balance_model(ConstValues spacing, hml_patch_balance_fn balance, void *user,
                                          const Options &options);

} // namespace hml
