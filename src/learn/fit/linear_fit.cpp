#include "learn/fit/linear_fit.hpp"

#include "core/vectors.hpp"
#include "grid/weights.hpp"

#include <numbers>

namespace hml {
namespace {

bool is_neighbour(const Feature &feature) {
    return feature.kind == Feature::Kind::neighbour;
}

Extent reach_of(const FeatureSet &inputs) {
    Extent reach{};
    for (const Feature &feature : inputs.features)
        for (int a = 0; a < 3 && is_neighbour(feature); ++a)
            reach[a] = std::max(reach[a], feature.counts[a]);
    return reach;
}

/// The neighbour at offset m stands for the difference of order m + reach along each axis.
Extent difference_orders(const Feature &feature, const Extent &reach) {
    return {feature.counts[0] + reach[0], feature.counts[1] + reach[1], feature.counts[2] + reach[2]};
}

/// The least and the greatest growth rate of any wave under a stencil law, field by field.
std::array<double, 2> growth_range(const FeatureSet &inputs, const Matrix &linear) {
    constexpr Index angles = 16;
    std::array<double, 2> range{};
    for (Index field = 0; field < linear.rows; ++field)
        for_each_index(
            {angles, inputs.dim > 1 ? angles : 1, inputs.dim > 2 ? angles : 1}, [&](const Extent &wave, Index) {
                double growth = 0;
                for (Index j = 0; j < inputs.size(); ++j)
                    if (const Feature &feature = inputs.features[j]; is_neighbour(feature) && feature.which == field) {
                        const Extent &m = feature.counts;
                        growth += linear(field, j) *
                                  std::cos(2 * std::numbers::pi / angles *
                                           static_cast<double>(wave[0] * m[0] + wave[1] * m[1] + wave[2] * m[2]));
                    }
                range = {std::min(range[0], growth), std::max(range[1], growth)};
            });
    return range;
}

/// Solves the problem held in a triangular factor of [1, z, rates], with differences above second order held back by
/// `damping`, and without the fields' own values unless `with_values`. Returns the largest relative squared residual.
double solve(const Matrix &triangle, const FeatureSet &inputs, double damping, bool with_values, Law &law) {
    const Index n = inputs.size();
    const Index outputs = triangle.cols - n - 1;
    const Extent reach = reach_of(inputs);
    Matrix a(2 * n + 1, n + 1), b(2 * n + 1, outputs);
    for (Index i = 0; i <= n; ++i)
        for (Index j = 0; j < triangle.cols; ++j)
            (j <= n ? a(i, j) : b(i, j - n - 1)) = triangle(i, j);
    for (Index j = 0; j < n; ++j)
        if (const Extent orders = difference_orders(inputs.features[j], reach);
            is_neighbour(inputs.features[j]) && orders[0] + orders[1] + orders[2] > 2)
            a(n + 1 + j, j + 1) = damping * std::abs(triangle(0, 0));
    for (Index j = 0; j < n && !with_values; ++j)
        if (inputs.features[j].kind == Feature::Kind::derivative && inputs.features[j].order() == 0)
            std::ranges::fill(a.column(j + 1), 0);
    const Matrix fit = least_squares(a, b, 1e-10);
    Matrix miss = a * fit;
    add_scaled(-1, b.values, miss.values);
    double residual = 0;

    law.linear = Matrix(outputs, n);
    law.constant.resize(outputs);
    for (Index o = 0; o < outputs; ++o) {
        const ConstValues rates = triangle.column(n + 1 + o);
        residual = std::max(residual, (std::pow(norm(miss.column(o)), 2) + std::pow(norm(rates.subspan(n + 1)), 2)) /
                                          (dot(rates, rates) + 1e-300));
        law.constant[o] = fit(0, o);
        for (Index j = 0; j < n; ++j) {
            law.linear(o, j) = dot(fit.column(o).subspan(1), law.scaling.map.column(j));
            law.constant[o] -= law.linear(o, j) * law.scaling.centre[j];
        }
    }
    return residual;
}

} // namespace

Matrix scaled_inputs(const InputScaling &scaling, const Matrix &inputs) {
    Matrix z(inputs.rows, scaling.map.rows);
    for (Index row = 0; row < z.cols; ++row)
        scaling.apply(row, inputs.rows, inputs.values.data(), inputs.rows, z.column(row).data());
    return z;
}

Matrix difference_map(const FeatureSet &inputs, bool differences) {
    const Extent reach = reach_of(inputs);
    Matrix map(inputs.size(), inputs.size());
    for (Index row = 0; row < inputs.size(); ++row) {
        const Feature &own = inputs.features[row];
        map(row, row) = 1;
        if (!differences || !is_neighbour(own))
            continue;
        std::array<Vector, 3> weights;
        for (int a = 0; a < 3; ++a)
            weights[a] = polynomial_weights(-reach[a], reach[a], 0, static_cast<int>(difference_orders(own, reach)[a]));
        for (Index j = 0; j < inputs.size(); ++j)
            if (const Feature &other = inputs.features[j]; is_neighbour(other) && other.which == own.which) {
                const Extent at = difference_orders(other, reach);
                map(row, j) = weights[0][at[0]] * weights[1][at[1]] * weights[2][at[2]];
            }
    }
    return map;
}

Vector natural_sizes(const Matrix &values, const FeatureSet &inputs, const Point &spacing) {
    Vector sizes(inputs.size()), units(inputs.size(), 1), field_sizes(inputs.fields);
    for (Index j = 0; j < inputs.size(); ++j) {
        const Feature &feature = inputs.features[j];
        for (int a = 0; a < 3 && feature.kind == Feature::Kind::derivative; ++a)
            units[j] *= std::pow(spacing[a], -feature.counts[a]);
        sizes[j] = max_abs(values.column(j));
        if (feature.of_field())
            field_sizes[feature.which] = std::max(field_sizes[feature.which], sizes[j] / units[j]);
    }
    for (Index j = 0; j < inputs.size(); ++j)
        if (inputs.features[j].of_field())
            sizes[j] = field_sizes[inputs.features[j].which] * units[j];
    return sizes;
}

InputScaling scale_inputs(const Matrix &values, const FeatureSet &inputs, const Point &spacing, bool differences) {
    InputScaling scaling{{}, difference_map(inputs, differences)};
    for (Index j = 0; j < inputs.size(); ++j)
        scaling.centre.push_back(mean(values.column(j)));
    const Vector sizes = natural_sizes(values, inputs, spacing);
    Vector z(values.rows);
    for (Index row = 0; row < inputs.size(); ++row) {
        scaling.apply(row, values.rows, values.values.data(), values.rows, z.data());
        const double spread = norm(z) / std::sqrt(static_cast<double>(z.size()));
        const bool varies = spread > 1e-11 * max_abs(values.column(row)) && spread > 3e-14 * sizes[row];
        for (Index j = 0; j < inputs.size(); ++j)
            scaling.map(row, j) *= varies ? 1 / spread : 0;
    }
    return scaling;
}

void fit_linear_part(const Samples &samples, const FeatureSet &inputs, Law &law) {
    Matrix all = scaled_inputs(law.scaling, samples.inputs);
    all.values.insert(all.values.begin(), samples.size(), 1);
    all.values.insert(all.values.end(), samples.rates.values.begin(), samples.rates.values.end());
    all.cols += 1 + samples.rates.cols;
    for (Index j = 0; j < all.cols; ++j)
        for (Index i = 0; i < all.rows; ++i)
            all(i, j) *= samples.weights[i];
    const Matrix triangle = triangular_factor(all);

    // A tiny term in u that only soaks up some of the misfit would make every state with a large offset drift.
    const double without_values = solve(triangle, inputs, 0, false, law);
    const bool with_values =
        without_values > 1e-5 || without_values > 30 * solve(triangle, inputs, 0, true, law) + 1e-24;

    // Smooth data says nothing of the shortest waves, and a free stencil may make them grow. High differences are
    // held back as little as leaves it no less stable than a stencil of second differences alone.
    solve(triangle, inputs, 1e3, with_values, law);
    const auto [fastest_decay, growth] = growth_range(inputs, law.linear);
    for (const double damping : {1e-9, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 1e3}) {
        solve(triangle, inputs, damping, with_values, law);
        if (growth_range(inputs, law.linear)[1] <= 1.5 * growth - 1e-3 * fastest_decay)
            return;
    }
}

} // namespace hml
