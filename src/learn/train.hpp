#pragma once

#include "data/dataset.hpp"
#include "learn/operator.hpp"

namespace hml {

const OptionTable &train_options();
Operator train(const Dataset &data, const Options &options);

} // namespace hml
