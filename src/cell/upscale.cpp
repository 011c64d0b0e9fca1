#include "cell/upscale.hpp"

#include "runtime/progress.hpp"
#include "runtime/threads.hpp"

#include <algorithm>
#include <atomic>

namespace hml {

Vector upscale(const Cell &field, const Extent &blocks, const CellSettings &settings) {
    const Index size = Index{field.dim} * field.dim;
    const Index count = volume(blocks);
    Vector tensors(count * size);
    Progress progress("upscale", settings.progress);
    std::atomic<Index> done = 0, blocked = 0;
    parallel_for(count, available_threads(), [&](Index b, int) {
        Extent first = unflatten(b, blocks), points{};
        for (int a = 0; a < 3; ++a) {
            points[a] = (first[a] + 1) * field.points[a] / blocks[a];
            first[a] = first[a] * field.points[a] / blocks[a];
            points[a] -= first[a];
        }
        try {
            const EffectiveTensor tensor = effective_tensor(field.part(first, points), settings);
            std::ranges::copy(tensor.values, block(tensors, b, size).begin());
            blocked += std::ranges::count(tensor.blocked, true) > 0 ? 1 : 0;
        } catch (const Error &error) {
            fail(error.status(), "block ({}), counted from 0: {}", as_list(unflatten(b, blocks), field.dim),
                 error.what());
        }
        progress.update(static_cast<double>(++done) / static_cast<double>(count));
    });
    if (blocked > 0)
        warn(fmt::format("{} of the {} blocks do not percolate along some axis, and have zeros there", blocked.load(),
                         count));
    return tensors;
}

void warn_of_blocked_axes(const EffectiveTensor &tensor) {
    for (int a = 0; a < 3; ++a)
        if (tensor.blocked[a])
            warn(fmt::format("the medium does not percolate along {}, so nothing flows that way", axis_name(a)));
}

} // namespace hml
