#pragma once

#include "homogml/system.h"
#include "system/system.hpp"

namespace hml {

struct BranchPoint {
    Vector u;
    double parameter = 0;
    Complex rightmost; ///< NaN without stability
    std::int32_t kind = HML_POINT_REGULAR;
};

const OptionTable &continuation_options();

/// Follows the branch of steady states from near `guess` by pseudo-arclength steps, and shows each point in turn until
/// `keep` returns false. The system's parameters are left as they were.
void continue_branch(System &system, ConstValues guess, const Options &options,
                     const std::function<bool(const BranchPoint &)> &keep);

} // namespace hml
