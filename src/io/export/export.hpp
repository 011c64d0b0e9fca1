#pragma once

#include "law/operator.hpp"

namespace hml {

const OptionTable &export_options();
/// Writes a law for codes that do not link the library.
void export_operator(const Operator &op, const std::string &path, const Options &options);

} // namespace hml
