#include "learn/law.hpp"

#include "core/kernel.hpp"
#include "core/threads.hpp"
#include "core/vectors.hpp"

#include <algorithm>

namespace hml {
namespace {

template <class Real>
NetworkPass<Real> &workspace() {
    thread_local NetworkPass<Real> pass;
    return pass;
}

/// z += factor (x - centre)
HML_KERNEL void add_centred(double factor, double centre, const double *x, double *z, Index count) {
#pragma omp simd
    for (Index i = 0; i < count; ++i)
        z[i] += factor * (x[i] - centre);
}

/// z = factor (x - centre)
HML_KERNEL void scale_centred(double factor, double centre, const double *x, float *z, Index count) {
#pragma omp simd
    for (Index i = 0; i < count; ++i)
        z[i] = static_cast<float>(factor * (x[i] - centre));
}

HML_KERNEL bool moderate(const float *values, Index count) {
    int wild = 0;
#pragma omp simd reduction(| : wild)
    for (Index i = 0; i < count; ++i)
        wild |= std::abs(values[i]) < 1e25F ? 0 : 1;
    return wild == 0;
}

} // namespace

template <class Real>
void InputScaling::apply(Index row, Index count, const double *inputs, Index stride, Real *z) const {
    if constexpr (std::is_same_v<Real, float>) {
        Index entries = 0;
        for (Index j = 0; j < map.cols; ++j)
            entries += map(row, j) != 0 ? 1 : 0;
        if (entries == 1 && row < map.cols && map(row, row) != 0) {
            scale_centred(map(row, row), centre[row], inputs + row * stride, z, count);
            return;
        }
    }
    std::array<double, Law::tile> sum;
    for (Index first = 0; first < count; first += Law::tile) {
        const Index length = std::min(Law::tile, count - first);
        std::fill_n(sum.begin(), length, 0);
        for (Index j = 0; j < map.cols; ++j)
            if (map(row, j) != 0)
                add_centred(map(row, j), centre[j], inputs + j * stride + first, sum.data(), length);
        std::transform(sum.begin(), sum.begin() + length, z + first,
                       [](double value) { return static_cast<Real>(value); });
    }
}

template void InputScaling::apply(Index, Index, const double *, Index, double *) const;

void Law::set_network(NetworkShape shape, Vector weights) {
    shape_ = std::move(shape);
    weights_ = std::move(weights);
    single_weights_.assign(weights_.begin(), weights_.end());
}

Index Law::degree() const {
    Index most = 1;
    for (const Product &product : products)
        most = std::max(most, std::ssize(product.factors));
    return most;
}

Law Law::without_network() const {
    Law rest = *this;
    rest.set_network({}, {});
    return rest;
}

std::vector<Index> Law::used_inputs() const {
    std::vector<Index> used;
    for (Index j = 0; j < inputs(); ++j)
        if (!weights_.empty() || max_abs(linear.column(j)) > 0 ||
            std::ranges::any_of(products,
                                [&](const Product &product) { return std::ranges::count(product.factors, j) > 0; }))
            used.push_back(j);
    return used;
}

Law Law::on_used_inputs() const {
    const std::vector<Index> used = used_inputs();
    Law lean = *this;
    lean.linear = Matrix(outputs(), std::ssize(used));
    for (Index j = 0; j < lean.inputs(); ++j)
        std::ranges::copy(linear.column(used[j]), lean.linear.column(j).begin());
    for (Product &product : lean.products)
        for (Index &factor : product.factors)
            factor = std::ranges::find(used, factor) - used.begin();
    return lean;
}

template <class Real>
bool Law::add_network(const Real *weights, Index count, const double *in, Index in_stride, double *out,
                      Index out_stride) const {
    NetworkPass<Real> &pass = workspace<Real>();
    pass.prepare(shape_, count);
    for (Index row = 0; row < scaling.map.rows; ++row)
        scaling.apply(row, count, in, in_stride, pass.inputs() + row * count);
    if constexpr (std::is_same_v<Real, float>)
        if (!moderate(pass.inputs(), scaling.map.rows * count))
            return false;
    const Real *result = pass.forward(weights);
    for (Index o = 0; o < outputs(); ++o)
        for (Index i = 0; i < count; ++i)
            out[o * out_stride + i] += output_scale[o] * result[o * count + i];
    for (Index field = 0; field < diffusion.fields; ++field)
        for (Index i = 0; i < count; ++i) {
            const Diffusion::Local local(diffusion, field, result + outputs() * count + i, count,
                                         &output_scale[outputs()], in + i, in_stride);
            for (int a = 0; a < diffusion.dim; ++a)
                out[(a * diffusion.fields + field) * out_stride + i] += local.flux(a);
        }
    return true;
}

void Law::evaluate(Precision precision, Index count, const double *in, Index in_stride, double *out,
                   Index out_stride) const {
    for (Index o = 0; o < outputs(); ++o) {
        const Values column(out + o * out_stride, count);
        std::ranges::fill(column, constant[o]);
        for (Index j = 0; j < inputs(); ++j)
            if (linear(o, j) != 0)
                add_scaled(linear(o, j), ConstValues(in + j * in_stride, count), column);
    }
    std::array<double, tile> term;
    for (const Product &product : products) {
        evaluate_monomial(product.factors, 1, in, in_stride, Values(term).first(count));
        add_scaled(product.coefficient, ConstValues(term).first(count),
                   Values(out + product.output * out_stride, count));
    }
    if (weights_.empty())
        return;
    if (precision == Precision::single) { // Inputs that would overflow single precision go on to double.
        const SerialScope serial;
        if (add_network(single_weights_.data(), count, in, in_stride, out, out_stride))
            return;
    }
    add_network(weights_.data(), count, in, in_stride, out, out_stride);
}

void Law::differentiate(Index count, const double *in, Index in_stride, double *slopes, Index stride) const {
    for (Index o = 0; o < outputs(); ++o)
        for (Index j = 0; j < inputs(); ++j)
            std::fill_n(slopes + (o * inputs() + j) * stride, count, linear(o, j));
    std::array<double, tile> term;
    for (const Product &product : products)
        for (Index k = 0; k < std::ssize(product.factors); ++k) {
            evaluate_monomial(product.factors, 1, in, in_stride, Values(term).first(count), k);
            add_scaled(product.coefficient, ConstValues(term).first(count),
                       Values(slopes + (product.output * inputs() + product.factors[k]) * stride, count));
        }
    if (weights_.empty())
        return;
    NetworkPass<double> &pass = workspace<double>();
    pass.prepare(shape_, count);
    for (Index row = 0; row < scaling.map.rows; ++row)
        scaling.apply(row, count, in, in_stride, pass.inputs() + row * count);
    const double *y = pass.forward(weights_.data());
    for (Index o = 0; o < outputs(); ++o) {
        double *seed = pass.gradient(shape_.layers());
        std::fill_n(seed, shape_.widths.back() * count, 0);
        std::fill_n(seed + o * count, count, output_scale[o]);
        for (Index i = 0; i < count && o < diffusion.dim * diffusion.fields; ++i) {
            const Index field = o % diffusion.fields;
            const auto a = static_cast<int>(o / diffusion.fields);
            const Diffusion::Local local(diffusion, field, y + outputs() * count + i, count, &output_scale[outputs()],
                                         in + i, in_stride);
            local.differentiate(a, 1, seed + (outputs() + field * diffusion.entries()) * count + i, count);
            for (int b = 0; b < diffusion.dim; ++b)
                slopes[(o * inputs() + diffusion.slopes[b * diffusion.fields + field]) * stride + i] -=
                    local.diffusivity(a, b);
        }
        pass.backward(weights_.data(), 0);
        for (Index j = 0; j < inputs(); ++j)
            for (Index row = 0; row < scaling.map.rows; ++row)
                if (scaling.map(row, j) != 0)
                    add_scaled(scaling.map(row, j), ConstValues(pass.gradient(0) + row * count, count),
                               Values(slopes + (o * inputs() + j) * stride, count));
    }
}

} // namespace hml
