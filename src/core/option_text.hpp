#pragma once

#include "core/text.hpp"

#include <optional>

namespace hml {

struct Setting {
    std::string key;
    Names items; ///< The value, split at its commas
};

/// Splits "key=value key=a,b" as people type it, and turns it to lower case. It knows no keys.
std::vector<Setting> read_settings(std::string_view text);

/// A finite number in C's or Fortran's spelling.
std::optional<double> read_number(std::string_view text);
std::optional<bool> read_flag(std::string_view text);

} // namespace hml
