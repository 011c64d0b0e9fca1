#include "learn/trajectories/sparse/test_functions.hpp"

#include "base/vectors.hpp"
#include "learn/trajectories/rates.hpp"
#include "linalg/dense.hpp"

#include <algorithm>

namespace hml {
namespace {

double bump(double s, double power = 8) {
    return std::pow(std::max(0.0, 1 - s * s), power);
}

} // namespace

Bumps::Bumps(const Grid &grid, const Point &radii) : points_(grid.points()) {
    const double most = std::pow(4096.0, 1.0 / grid.dim()); // Along each axis
    for (int a = 0; a < 3; ++a) {
        const Axis &axis = grid.axis(a);
        const auto length = static_cast<double>(axis.intervals());
        const double radius = std::max(1.0, std::min(radii[a], length / (axis.periodic() ? 2 : 3)));
        const double span = axis.periodic() ? length : std::max(length - 2 * radius, 0.0);
        const auto count = static_cast<Index>(std::clamp(span / std::max(1.0, radius / 4), 1.0, most));
        for (Index k = 0; k < count + (axis.periodic() ? 0 : 1); ++k) {
            const double centre =
                span * static_cast<double>(k) / static_cast<double>(count) + (axis.periodic() ? 0 : radius);
            auto &taps = bumps_[a].emplace_back();
            for (auto i = static_cast<Index>(std::floor(centre - radius)) + 1; static_cast<double>(i) < centre + radius;
                 ++i)
                if (const Index point = wrap(i, axis.points); !axis.fixed(point))
                    taps.push_back({point, bump((static_cast<double>(i) - centre) / radius)});
        }
    }
}

void Bumps::project(ConstValues field, Values out) {
    Index outer = 1; // The slowest axis goes first, while its rows are long.
    for (int a = 2; a >= 0; outer *= std::ssize(bumps_[a--])) {
        if (a > 0 && points_[a] == 1)
            continue;
        const Index inner = strides(points_)[a];
        to_.assign(outer * bumps_[a].size() * inner, 0);
        double *target = to_.data();
        for (Index o = 0; o < outer; ++o)
            for (const auto &taps : bumps_[a]) {
                const double *source = &field[o * points_[a] * inner];
                double sum = 0;
                for (const auto &[i, weight] : taps)
                    if (inner == 1)
                        sum += weight * source[i];
                    else
                        add_scaled(weight, ConstValues(source + i * inner, inner), Values(target, inner));
                *target += sum;
                target += inner;
            }
        from_.swap(to_);
        field = from_;
    }
    std::ranges::copy(field, out.begin());
}

Window::Window(ConstValues times, Index start, Index count, bool noisy, bool differentiate)
    : first(start), of_rates(count, 1) {
    if (count == 1)
        return;
    const double power = noisy ? 2 : 8;
    times = times.subspan(first, count);
    const double radius = (times.back() - times[0]) / 2;
    for (Index k = 0; k < count; ++k)
        of_rates[k] = bump((times[k] - times[0]) / radius - 1, power) *
                      (times[std::min(k + 1, count - 1)] - times[std::max<Index>(k - 1, 0)]) *
                      static_cast<double>(count) / (4 * radius);
    if (!differentiate)
        return;

    Matrix slopes(2 * count, count), target(2 * count, 1); // The transposed differences, above a multiple of I
    for (Index k = 0; k < count; ++k) {
        const TimeSlope slope(times, k, noisy ? 7 : 11);
        std::ranges::copy(slope.weights, &slopes(slope.first, k));
    }
    const auto [shortest, longest] = [&] {
        Vector gaps(count - 1);
        std::ranges::transform(times.subspan(1), times, gaps.begin(), std::minus());
        return std::ranges::minmax(gaps);
    }();
    if (longest > 1.01 * shortest) {
        // On uneven steps the differences of a bump are rough. This is the nearest one whose differences are small.
        for (Index k = 0; k < count; ++k) {
            slopes(count + k, k) =
                (noisy ? 2 : 6) / radius / std::sqrt(bump((times[k] - times[0]) / radius - 1, power) + 1e-6);
            target(count + k, 0) = slopes(count + k, k) * of_rates[k];
        }
        of_rates = least_squares(slopes, target, 1e-14).values;
    }
    of_states.resize(count);
    for (Index k = 0; k < count; ++k)
        add_scaled(of_rates[k], slopes.column(k).first(count), of_states);
}

} // namespace hml
