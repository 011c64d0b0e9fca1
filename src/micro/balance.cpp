#include "micro/balance.hpp"

namespace hml {

void net_supply(const Patch &patch, const BalanceTerms &terms, Values supply) {
    const Index size = std::ssize(supply), points = volume(patch.padded()), length = patch.interior[0];
    std::ranges::fill(supply, 0);
    for (Index field = 0; field < size; field += points)
        for_each_index({1, patch.interior[1], patch.interior[2]}, [&](const Extent &at, Index) {
            const Index first = field + patch.padded_index(at);
            double *sum = &supply[first];
            std::copy_n(&terms.source[first], length, sum);
            for (int a = 0; a < patch.dim; ++a) {
                const double *above = &terms.flux[a * size + first], *below = above - strides(patch.padded())[a];
                const double inverse = 1 / patch.spacing[a];
                for (Index i = 0; i < length; ++i)
                    sum[i] += inverse * (below[i] - above[i]);
                // A point on a wall has half a cell, so its outer flux is the mirror image of the inner one.
                for (Index i = 0; i < length && (patch.walls[a][0] || patch.walls[a][1]); ++i) {
                    const Index place = a == 0 ? i : at[a];
                    if (patch.walls[a][0] && place == 0)
                        sum[i] -= inverse * (below[i] + above[i]);
                    if (patch.walls[a][1] && place == patch.interior[a] - 1)
                        sum[i] += inverse * (below[i] + above[i]);
                }
            }
        });
}

} // namespace hml
