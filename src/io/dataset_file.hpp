#pragma once

#include "data/dataset.hpp"

namespace hml {

// docs/formats.md describes the file.
void save_dataset(const Dataset &data, const std::string &path);
Dataset load_dataset(const std::string &path);

} // namespace hml
