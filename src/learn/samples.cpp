#include "learn/samples.hpp"

#include "core/progress.hpp"
#include "core/random.hpp"
#include "core/vectors.hpp"
#include "grid/weights.hpp"

#include <algorithm>

namespace hml {
namespace {

struct Snapshot {
    const Trajectory *trajectory;
    Index index;
};

/// The recorded rate, or the slope in time of the polynomial through the nearest seven snapshots.
void rate_of(const Snapshot &snapshot, Values rate) {
    const Trajectory &own = *snapshot.trajectory;
    const Index n = std::ssize(rate);
    if (!own.rates.empty()) {
        std::ranges::copy(block(own.rates, snapshot.index, n), rate.begin());
        return;
    }
    const Index count = std::min<Index>(7, own.snapshots());
    const Index first = std::clamp<Index>(snapshot.index - count / 2, 0, own.snapshots() - count);
    const Vector weights =
        polynomial_weights(ConstValues(own.times).subspan(first, count), own.times[snapshot.index], 1);
    std::ranges::fill(rate, 0);
    for (Index k = 0; k < count; ++k)
        add_scaled(weights[k], block(own.states, first + k, n), rate);
}

/// The mean square of each field's rate, as a matrix (snapshots, fields).
Matrix rate_sizes(const Dataset &data, const std::vector<Snapshot> &snapshots) {
    Matrix sizes(std::ssize(snapshots), data.fields());
    Vector rate(data.size());
    for (Index s = 0; s < sizes.rows; ++s) {
        rate_of(snapshots[s], rate);
        for (Index field = 0; field < data.fields(); ++field)
            sizes(s, field) = std::pow(norm(block(rate, field, data.grid().size())), 2);
    }
    return sizes;
}

Samples draw(const Dataset &data, const FeatureSet &inputs, const std::vector<Snapshot> &snapshots, Index most,
             Random random) {
    std::vector<Index> points = data.grid().unknowns(1);
    const Index all = std::ssize(snapshots) * std::ssize(points);
    const Index count = std::min(most, all);
    Samples samples{{count, inputs.size()}, {count, data.fields()}, Vector(count)};
    const Matrix sizes = rate_sizes(data, snapshots);
    Vector typical;
    for (Index field = 0; field < data.fields(); ++field)
        typical.push_back(mean(sizes.column(field)) + 1e-300);

    FeatureMap features(inputs, data.grid());
    Vector rate(data.size()), row(inputs.size());
    Index done = 0;
    for (Index s = 0; s < sizes.rows; ++s) {
        Progress::poll();
        const Index until =
            std::llround(static_cast<double>(count) * static_cast<double>(s + 1) / static_cast<double>(sizes.rows));
        if (until == done)
            continue;
        const auto &[trajectory, index] = snapshots[s];
        features.load(block(trajectory->states, index, data.size()), trajectory->parameters);
        rate_of(snapshots[s], rate);
        constexpr double floor = 0.02; // Below this share of the typical rate, a snapshot gains no more weight.
        double size = floor * floor;
        for (Index field = 0; field < data.fields(); ++field)
            size += sizes(s, field) / typical[field] / static_cast<double>(data.fields());
        for (Index k = 0; done < until; ++done, ++k) {
            std::swap(points[k], points[k + random.below(std::ssize(points) - k)]);
            features.fill(points[k], 1, row);
            for (Index j = 0; j < inputs.size(); ++j)
                samples.inputs(done, j) = row[j];
            for (Index field = 0; field < data.fields(); ++field)
                samples.rates(done, field) = rate[field * data.grid().size() + points[k]];
            samples.weights[done] = 1 / std::sqrt(size);
        }
    }
    scale(std::sqrt(static_cast<double>(count)) / norm(samples.weights), samples.weights);
    return samples;
}

} // namespace

SampleSplit draw_samples(const Dataset &data, const FeatureSet &inputs, double held_out, Index most, Index seed) {
    const std::vector<Trajectory> &trajectories = data.trajectories();
    const Index count = std::ssize(trajectories);
    if (count == 0)
        fail(HML_ERROR_ARGUMENT, "data holds no trajectory; generate or add some first");
    // Spread evenly, since trajectories may come sorted by a parameter.
    const auto is_held_out = [&](Index i, Index of) {
        const Index wanted =
            std::clamp<Index>(std::llround(held_out * static_cast<double>(of)), 1, std::max<Index>(of - 1, 1));
        return held_out > 0 && of > 1 &&
               (2 * (i + 1) * wanted + of - 1) / (2 * of) > (2 * i * wanted + of - 1) / (2 * of);
    };
    std::vector<Snapshot> training, validation;
    for (Index t = 0; t < count; ++t) {
        const Trajectory &own = trajectories[t];
        if (own.rates.empty() && own.snapshots() < 3)
            fail(HML_ERROR_ARGUMENT,
                 "trajectory {} is too short: it has no rates and only {} snapshots; give it rates, "
                 "or at least 3 snapshots",
                 t, own.snapshots());
        if (own.rates.empty())
            warn("some trajectories have no rates, so they are taken from differences in time; that needs snapshots "
                 "that are close together and free of noise");
        for (Index i = 0; i < own.snapshots(); ++i)
            ((count > 1 ? is_held_out(t, count) : is_held_out(i, own.snapshots())) ? validation : training)
                .push_back({&own, i});
    }
    return {draw(data, inputs, training, most, Random(seed, 1)),
            draw(data, inputs, validation.empty() ? training : validation, most / 4 + 1, Random(seed, 2))};
}

double relative_error(const Matrix &a, const Matrix &b, ConstValues weights) {
    double total = 0;
    for (Index j = 0; j < b.cols; ++j) {
        const double level = mean(b.column(j));
        double error = 0, spread = 0, size = 0;
        for (Index i = 0; i < b.rows; ++i) {
            const double weight = weights.empty() ? 1 : weights[i] * weights[i];
            error += weight * std::pow(a(i, j) - b(i, j), 2);
            spread += weight * std::pow(b(i, j) - level, 2);
            size += weight * b(i, j) * b(i, j);
        }
        total += size > 0 ? error / std::max(spread, 1e-6 * size) : 0;
    }
    return total / static_cast<double>(b.cols);
}

} // namespace hml
