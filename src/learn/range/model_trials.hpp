#pragma once

#include "learn/range/survey.hpp"

namespace hml {

/// Runs the model on rough states of one patch, and fills in all of a survey that follows its period.
void try_model(Survey &survey);

} // namespace hml
