#include "grid/grid_operator.hpp"

#include <algorithm>

namespace hml {

Orders orders_on(const Grid &grid, int order, int otherwise) {
    Orders orders{};
    for (int a = 0; a < 3; ++a)
        orders[a] = order == spectral && !grid.axis(a).periodic() ? otherwise : order;
    return orders;
}

GridOperator GridOperator::derivative(const Grid &grid, const Extent &counts, const Orders &orders, int face) {
    const auto along = [&](int a) {
        return (a == face ? AxisOperator::staggered : AxisOperator::derivative)(grid.axis(a),
                                                                                static_cast<int>(counts[a]), orders[a]);
    };
    return GridOperator({along(0), along(1), along(2)});
}

GridOperator GridOperator::neighbour(const Grid &grid, const Extent &offset, int order) {
    const auto along = [&](int a) { return AxisOperator::neighbour(grid.axis(a), offset[a], order); };
    return GridOperator({along(0), along(1), along(2)});
}

void GridOperator::apply(ConstValues u, Values out, Values scratch) const {
    if (is_local()) {
        apply_range(u, 0, out);
        return;
    }
    // Passes alternate between the two arrays so that the last one lands in `out`.
    auto passes = std::ranges::count_if(axes_, [](const AxisOperator &op) { return !op.is_identity(); });
    for (int a = 0; a < 3; ++a)
        if (!axes_[a].is_identity()) {
            const Values target = passes-- % 2 == 1 ? out : scratch;
            axes_[a].apply(u, target, strides(points_)[a]);
            u = target;
        }
}

void GridOperator::apply_range(ConstValues u, Index first, Values out) const {
    std::ranges::fill(out, 0);
    for (Index done = 0; done < std::ssize(out);) {
        const Extent at = unflatten(first + done, points_);
        const Index count = std::min(points_[0] - at[0], std::ssize(out) - done);
        for_each_line(at, [&](Index line, double weight) {
            axes_[0].accumulate(&u[line], weight, at[0], at[0] + count, &out[done]);
        });
        done += count;
    }
}

std::vector<Extent> derivatives_up_to(int dim, Index degree) {
    std::vector<Extent> all;
    for (Index total = 0; total <= degree; ++total)
        for (Index x = total; x >= 0; --x)
            for (Index y = total - x; y >= 0; --y)
                if (const Index z = total - x - y; (dim > 1 || y == 0) && (dim > 2 || z == 0))
                    all.push_back({x, y, z});
    return all;
}

} // namespace hml
