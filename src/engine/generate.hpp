#pragma once

#include "data/dataset.hpp"
#include "engine/engine.hpp"

namespace hml {

const OptionTable &generate_options();

/// Appends trajectories from random states. After a failure, `data` keeps those that were finished before it.
void generate(const Engine &engine, const Options &options, Dataset &data);

} // namespace hml
