#include "ode/differences.hpp"

#include "base/error.hpp"
#include "base/random.hpp"
#include "base/vectors.hpp"

#include <algorithm>

namespace hml {
namespace {

/// How far the central differences with steps `step` and 3 `step`, along one field, are apart.
double disagreement(const RateFunction &rate, ConstValues u, Index first, Index count, double step) {
    Vector moved(u.begin(), u.end()), out(u.size());
    std::array<Vector, 2> slopes{Vector(u.size()), Vector(u.size())};
    for (const double multiple : {1, -1, 3, -3}) {
        Random random(0, 0);
        for (Index i = first; i < first + count; ++i)
            moved[i] = multiple * step * random.uniform(0.5, 1);
        rate(moved, out);
        add_scaled(1 / multiple, out, slopes[std::abs(multiple) == 1 ? 0 : 1]);
    }
    add_scaled(-1, slopes[0], slopes[1]);
    return max_abs(slopes[0]) > 0 ? max_abs(slopes[1]) / max_abs(slopes[0]) : 1;
}

double search_scale(const RateFunction &rate, ConstValues u, Index first, Index count) {
    double best = 1;
    double least = std::numeric_limits<double>::infinity();
    for (const double scale : {1.0, 1e-4, 1e4, 1e-8, 1e8, 1e-12, 1e12, 1e-16, 1e16, 1e-24, 1e24}) {
        try {
            if (const double apart = disagreement(rate, u, first, count, difference_step * scale); apart < least) {
                least = apart;
                best = scale;
            }
        } catch (const Error &error) { // A step far too large may overflow the model.
            if (error.status() != HML_ERROR_NUMERICAL)
                throw;
        }
        if (least < 1e-9)
            break;
    }
    return best;
}

} // namespace

SparseMatrix stencil_pattern(const StencilShape &shape) {
    Extent span{};
    for (int a = 0; a < 3; ++a)
        span[a] = 2 * std::min(shape.reach[a], shape.points[a] - 1) + 1;
    const Index points = volume(shape.points);
    SparseMatrix pattern;
    std::vector<SparseMatrix::Entry> row;
    for (Index field = 0; field < shape.fields; ++field)
        for_each_index(shape.points, [&](const Extent &at, Index) {
            row.clear();
            for (int a = 0; a < 3; ++a)
                if (at[a] < shape.margin[a] || at[a] >= shape.points[a] - shape.margin[a]) {
                    pattern.add_row(row);
                    return;
                }
            for_each_index(span, [&](Extent to, Index) {
                int moved_axes = 0;
                for (int a = 0; a < 3; ++a) {
                    moved_axes += to[a] != span[a] / 2 ? 1 : 0;
                    to[a] += at[a] - span[a] / 2;
                    if (to[a] < 0 || to[a] >= shape.points[a]) {
                        if (!shape.periodic[a])
                            return;
                        to[a] = wrap(to[a], shape.points[a]);
                    }
                }
                if (moved_axes <= 1 || !shape.along_axes_only)
                    for (Index other = 0; other < shape.fields; ++other)
                        row.push_back({other * points + flatten(to, shape.points), 0});
            });
            pattern.add_row(row);
        });
    return pattern;
}

SparseMatrix stencil_pattern(const Grid &grid, Index fields, Index reach) {
    return stencil_pattern({grid.points(),
                            fields,
                            {reach, reach, reach},
                            {grid.axis(0).periodic(), grid.axis(1).periodic(), grid.axis(2).periodic()}});
}

SparseMatrix reach_pattern(const Grid &grid, Index fields, const Reach &reach) {
    SparseMatrix pattern;
    std::vector<SparseMatrix::Entry> row;
    for (Index field = 0; field < fields; ++field)
        for_each_index(grid.points(), [&](const Extent &at, Index point) {
            row.clear();
            const auto add = [&](Index column) {
                for (Index other = 0; other < fields; ++other)
                    row.push_back({other * grid.size() + column, 0});
            };
            add(point);
            reach(at, add);
            pattern.add_row(row);
        });
    return pattern;
}

SparseMatrix operator_pattern(const Grid &grid, Index fields, std::span<const GridOperator> operators) {
    return reach_pattern(grid, fields, [&](const Extent &at, const std::function<void(Index)> &add) {
        for (const GridOperator &op : operators)
            op.for_each_tap(at, [&](Index other, double) { add(other); });
    });
}

SparseMatrix joined_pattern(const SparseMatrix &first, const SparseMatrix &second) {
    SparseMatrix both;
    std::vector<SparseMatrix::Entry> entries;
    for (Index row = 0; row < first.size(); ++row) {
        entries.clear();
        for (const SparseMatrix *part : {&first, &second})
            for (Index e = part->starts[row]; e < part->starts[row + 1]; ++e)
                entries.push_back({part->columns[e], 0});
        both.add_row(entries);
    }
    return both;
}

Vector field_scales(const RateFunction &rate, ConstValues u, Index fields, ConstValues earlier) {
    const Index count = std::ssize(u) / fields;
    Vector scales(fields);
    for (Index field = 0; field < fields; ++field) {
        const double size = max_abs(block(u, field, count));
        scales[field] = size > 1e-290      ? size
                        : !earlier.empty() ? earlier[field]
                                           : search_scale(rate, u, field * count, count);
    }
    return scales;
}

Vector graded_scales(ConstValues u, const Vector &scales) {
    const Index count = std::ssize(u) / std::ssize(scales);
    Vector each;
    bool any = false;
    for (Index field = 0; field < std::ssize(scales); ++field) {
        const double least = std::ranges::min(block(u, field, count));
        const bool wide = least > 0 && least < 1e-2 * scales[field];
        any = any || wide;
        for (const double value : block(u, field, count))
            each.push_back(wide ? std::clamp(10 * value, 1e-4 * scales[field], scales[field]) : scales[field]);
    }
    return any ? each : scales;
}

ColouredDifferences::ColouredDifferences(const SparseMatrix &pattern) : colours_(pattern.size(), -1) {
    const Index n = pattern.size();
    const SparseMatrix by_columns = pattern.transposed();
    const bool crowded = std::ssize(pattern.columns) > n * n / 2; // Then any two columns are likely to share a row.
    std::vector<Index> taken_for;                                 // The last column that each colour was ruled out for
    for (Index column = 0; column < n; ++column) {
        for (Index e = by_columns.starts[column]; e < by_columns.starts[column + 1] && !crowded; ++e) {
            const Index row = by_columns.columns[e];
            for (Index f = pattern.starts[row]; f < pattern.starts[row + 1] && pattern.columns[f] < column; ++f)
                taken_for[colours_[pattern.columns[f]]] = column;
        }
        const auto free =
            crowded ? taken_for.end() : std::ranges::find_if(taken_for, [&](Index last) { return last != column; });
        colours_[column] = static_cast<std::int32_t>(free - taken_for.begin());
        if (free == taken_for.end())
            taken_for.push_back(column);
    }
    colour_count_ = static_cast<std::int32_t>(taken_for.size());
}

void ColouredDifferences::fill(const RateFunction &rate, ConstValues u, ConstValues scales, SparseMatrix &jacobian) {
    const Index n = std::ssize(u);
    const Index count = n / std::ssize(scales);
    moved_.resize(n);
    above_.resize(n);
    below_.resize(n);
    // A power of two is added without rounding in nearly every case.
    Vector steps;
    for (const double scale : scales)
        steps.push_back(std::exp2(std::round(std::log2(difference_step * scale))));
    for (std::int32_t colour = 0; colour < colour_count_; ++colour) {
        for (const double sign : {1, -1}) {
            for (Index field = 0; field < std::ssize(steps); ++field)
                for (Index i = field * count; i < (field + 1) * count; ++i)
                    moved_[i] = u[i] + (colours_[i] == colour ? sign * steps[field] : 0);
            rate(moved_, sign > 0 ? above_ : below_);
        }
        for (Index row = 0; row < n; ++row)
            for (Index e = jacobian.starts[row]; e < jacobian.starts[row + 1]; ++e)
                if (const Index column = jacobian.columns[e]; colours_[column] == colour)
                    jacobian.values[e] = (above_[row] - below_[row]) / (2 * steps[column < count ? 0 : column / count]);
    }
}

void DirectionalDifferences::linearize(RateFunction rate, ConstValues u, Index fields, double step_scale, bool graded) {
    rate_ = std::move(rate);
    u_.assign(u.begin(), u.end());
    field_scales_ = field_scales(rate_, u, fields, field_scales_);
    scales_ = graded ? graded_scales(u, field_scales_) : field_scales_;
    step_scale_ = step_scale;
    below_.resize(u.size());
}

void DirectionalDifferences::multiply(ConstValues x, Values y) {
    const Index count = std::ssize(x) / std::ssize(scales_);
    double size = 0;
    for (Index field = 0; field < std::ssize(scales_); ++field)
        size = std::max(size, max_abs(block(x, field, count)) / scales_[field]);
    if (size == 0) {
        std::ranges::fill(y, 0);
        return;
    }
    const double step = step_scale_ * difference_step / size;
    for (const double sign : {1, -1}) {
        moved_ = u_;
        add_scaled(sign * step, x, moved_);
        rate_(moved_, sign > 0 ? y : Values(below_));
    }
    add_scaled(-1, below_, y);
    scale(0.5 / step, y);
}

double DirectionalDifferences::spectral_radius() {
    const Index count = std::ssize(u_) / std::ssize(scales_);
    Random random(0, 0);
    Vector x(u_.size()), y(u_.size());
    for (Index i = 0; i < std::ssize(x); ++i)
        x[i] = scales_[i / count] * random.normal();
    // Growth over two products, which is steady also for an oscillating pair whose fields differ in their units.
    double radius = 0;
    for (int round = 0; round < 6 && norm(x) > 0; ++round) {
        scale(1 / norm(x), x);
        multiply(x, y);
        multiply(y, x);
        radius = std::sqrt(norm(x));
    }
    return radius;
}

bool pattern_is_complete(const RateFunction &rate, ConstValues u, Index fields, const SparseMatrix &jacobian) {
    const Index n = std::ssize(u);
    const Vector scales = field_scales(rate, u, fields);
    const Index longest_row = std::ssize(jacobian.columns) / n + 1;
    Vector base(n), moved(n), out(n);
    rate(u, base);
    Random random(0, 0);
    for (Index trial = 0; trial < 3 * std::min<Index>(longest_row, 20); ++trial) {
        for (Index i = 0; i < n; ++i)
            moved[i] = u[i] + (random.below(longest_row) == 0 ? 1e-4 * scales[i / (n / fields)] : 0);
        rate(moved, out);
        add_scaled(-1, base, out);
        const double noise = 1e-6 * max_abs(out) + 1e-12 * max_abs(base);
        for (Index row = 0; row < n; ++row) {
            const auto first = jacobian.columns.begin();
            if (std::abs(out[row]) > noise &&
                std::none_of(first + jacobian.starts[row], first + jacobian.starts[row + 1],
                             [&](Index column) { return moved[column] != u[column]; }))
                return false;
        }
    }
    return true;
}

} // namespace hml
