#include "engine/patches/coupling.hpp"

#include "base/vectors.hpp"

namespace hml {

void Transfer::lift(ConstValues u, Values fine) const {
    // A mean over a tooth is close to the value at its centre, so correcting by the difference converges fast.
    Vector through(u.begin(), u.end()), miss(u.size());
    double last = std::numeric_limits<double>::infinity();
    for (int round = 0; round < 200; ++round) {
        interpolate(through, fine);
        restrict(fine, miss);
        add_scaled(-1, u, miss);
        const double size = max_abs(miss);
        if (size <= 2e-15 * max_abs(u) || size >= last)
            return;
        last = size;
        add_scaled(-1, miss, through);
    }
}

} // namespace hml
