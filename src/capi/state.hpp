#pragma once

#include "capi/guard.hpp"
#include "system/system.hpp"

namespace hml::capi {

inline ConstValues state(const System &system, const double *u, Index n, const char *name) {
    require_length(n, system.size(), "n", "the grid's points times the fields");
    return finite_array(u, n, name);
}

} // namespace hml::capi
