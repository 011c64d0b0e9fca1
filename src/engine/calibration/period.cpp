#include "engine/calibration/period.hpp"

#include "base/vectors.hpp"
#include "engine/patch_jacobian.hpp"

#include <algorithm>

namespace hml {
namespace {

/// For each point of a line, the model's Jacobian rows and its rates at a level state.
class Signature {
public:
    Signature(const PeriodProbe &probe, int axis, Index length) {
        const Micro &micro = probe.micro;
        Extent interior{1, 1, 1};
        interior[axis] = length;
        Patch patch = micro.patch(interior);
        patch.index = probe.patch;
        patch.centre = probe.centre;

        const Index points = volume(patch.padded());
        Vector u;
        for (const double level : probe.level)
            u.insert(u.end(), points, level);
        const auto model = micro.on(patch);
        const RateFunction rate = [&](ConstValues v, Values out) { model->rate(patch, 0, probe.parameters, v, out); };
        SparseMatrix jacobian = padded_pattern(micro.traits(), patch);
        ColouredDifferences(jacobian).fill(rate, u, probe.scales, jacobian);
        Vector rates(u.size());
        rate(u, rates);

        // Rates below the rounding of their terms tell nothing.
        const double slope_size = max_abs(jacobian.values) + 1e-300;
        const double rate_size = max_abs(rates) + 1e-8 * slope_size * max_abs(u) + 1e-300;
        for_each_index(interior, [&](const Extent &point, Index) {
            for (Index row = patch.padded_index(point); row < jacobian.size(); row += points) {
                values_.push_back(rates[row] / rate_size);
                for (Index e = jacobian.starts[row]; e < jacobian.starts[row + 1]; ++e)
                    values_.push_back(jacobian.values[e] / slope_size);
            }
        });
        width_ = std::ssize(values_) / length;
    }

    /// The largest difference between `count` points and those `shift` further on in `other`, or any above `enough`.
    double mismatch(const Signature &other, Index shift, Index count, double enough) const {
        double most = 0;
        for (Index k = 0; k < count * width_ && most <= enough; ++k)
            most = std::max(most, std::abs(values_[k] - other.values_[k + shift * width_]));
        return most;
    }

private:
    Vector values_;
    Index width_ = 0;
};

constexpr double rounding = 1e-6;

double cells_between_patches(const EngineRequest &request, int axis) {
    return request.grid.axis(axis).spacing() / request.micro->traits().spacing[axis];
}

/// At the middle of the grid, or so many points before it along an axis.
PeriodProbe middle_probe(const EngineRequest &request, int axis, Index before) {
    Extent at = request.grid.points();
    for (Index &i : at)
        i /= 2;
    at[axis] -= before;
    return {*request.micro,
            request.parameters.values(),
            request.level,
            patch_scales(request.level, std::ssize(request.level)),
            request.grid.position(at),
            flatten(at, request.grid.points())};
}

} // namespace

Index find_period(const EngineRequest &request, int axis) {
    const auto longest = static_cast<Index>(
        std::clamp(cells_between_patches(request, axis) + 0.5, 1.0, request.grid.dim() == 1 ? 8192.0 : 1024.0));
    return find_period(middle_probe(request, axis, 0), axis, longest);
}

Index find_period(const PeriodProbe &probe, int axis, Index longest) {
    const Signature line(probe, axis, 2 * longest + 1);
    for (Index shift = 1; shift <= longest; ++shift)
        if (line.mismatch(line, shift, longest, rounding) <= rounding)
            return shift;

    // In a graded medium the match after one period is not exact, but far better than any before.
    const Index count = std::min<Index>(longest, 2048);
    double worst = 0;
    double last = line.mismatch(line, 1, count, 2);
    const bool smooth = last * static_cast<double>(longest) <= 2.5;
    for (Index shift = 2; shift <= longest + 1; ++shift) {
        const double next = line.mismatch(line, shift, count, 2);
        if (last < 0.05 * worst && next > last)
            return shift - 1;
        worst = std::max(worst, last);
        last = next;
    }
    return smooth ? 1 : 0;
}

bool patches_in_phase(const EngineRequest &request, int axis) {
    const Index period = request.period[axis];
    if (period < 2 || request.micro->traits().uniform || request.grid.axis(axis).points < 2)
        return true;
    const double periods = cells_between_patches(request, axis) / static_cast<double>(period);
    return std::abs(periods - std::round(periods)) <= rounding ||
           Signature(middle_probe(request, axis, 0), axis, period)
                   .mismatch(Signature(middle_probe(request, axis, 1), axis, period), 0, period, rounding) <= rounding;
}

} // namespace hml
