#pragma once

#include "law/operator.hpp"

namespace hml {

const OptionTable &operator_load_options();

// docs/formats.md describes the file.
void save_operator(const Operator &op, const std::string &path);
Operator load_operator(const std::string &path, const Options &options);

} // namespace hml
