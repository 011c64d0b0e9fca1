#include "cell/cell.hpp"

#include "base/vectors.hpp"

namespace hml {

Cell Cell::part(const Extent &first, const Extent &count) const {
    const auto cut = [&](const Vector &values) {
        Vector some(values.empty() ? 0 : volume(count));
        if (!values.empty())
            for_each_index(count, [&](const Extent &at, Index p) {
                some[p] = values[flatten({first[0] + at[0], first[1] + at[1], first[2] + at[2]}, points)];
            });
        return some;
    };
    return {dim, count, spacing, cut(voxels), {cut(bonds[0]), cut(bonds[1]), cut(bonds[2])}};
}

Bounds::Bounds(const Cell &cell) {
    for (int a = 0; a < cell.dim; ++a) {
        const Vector &values = cell.voxels.empty() ? cell.bonds[a] : cell.voxels;
        double resistance = 0;
        for (const double value : values)
            resistance += 1 / value;
        arithmetic[a] = mean(values);
        harmonic[a] = static_cast<double>(values.size()) / resistance;
    }
}

} // namespace hml
