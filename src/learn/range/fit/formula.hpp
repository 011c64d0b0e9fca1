#pragma once

#include "base/text.hpp"
#include "law/tabulated/table.hpp"

namespace hml {

/// The shortest formula that matches a table to a relative `tolerance`, among polynomials, ratios of them, powers and
/// exponentials; or "". `names` and `resolutions` are by input of the law, the latter as those of a Variable.
std::string find_formula(const Table &table, const Names &names, ConstValues resolutions, double tolerance);

} // namespace hml
