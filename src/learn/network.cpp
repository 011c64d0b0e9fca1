#include "learn/network.hpp"

#include <algorithm>

namespace hml {

Activation read_activation(const std::string &name) {
    const Names names = split(activation_names, '|');
    return static_cast<Activation>(std::ranges::find(names, name) - names.begin());
}

std::string activation_name(Activation activation) {
    return split(activation_names, '|')[static_cast<int>(activation)];
}

Index NetworkShape::offset(Index layer) const {
    Index sum = 0;
    for (Index l = 0; l < layer; ++l)
        sum += widths[l + 1] * (widths[l] + 1);
    return sum;
}

Vector NetworkShape::random_weights(Random &random) const {
    Vector weights;
    for (Index l = 0; l < layers(); ++l) {
        const double limit = std::sqrt(6 / static_cast<double>(widths[l] + widths[l + 1]));
        for (Index row = 0; row < widths[l + 1]; ++row) {
            for (Index j = 0; j < widths[l]; ++j)
                weights.push_back(random.uniform(-limit, limit));
            weights.push_back(0);
        }
    }
    return weights;
}

template <class Real>
void NetworkPass<Real>::prepare(const NetworkShape &shape, Index points) {
    shape_ = &shape;
    points_ = points;
    starts_.assign(1, 0);
    for (const Index width : shape.widths)
        starts_.push_back(starts_.back() + (width + 1) * points);
    if (std::ssize(values_) < starts_.back() + line) {
        values_.resize(starts_.back() + line);
        gradients_.resize(values_.size());
    }
    for (Index l = 0; l < shape.layers(); ++l)
        std::fill_n(values(l) + shape.widths[l] * points, points, Real(1));
}

template <class Real>
const Real *NetworkPass<Real>::forward(const Real *weights) {
    const std::vector<Index> &widths = shape_->widths;
    for (Index l = 0; l < shape_->layers(); ++l) {
        const Index k = widths[l] + 1;
        if constexpr (std::is_same_v<Real, double>)
            multiply(widths[l + 1], points_, k, weights, k, 1, values(l), values(l + 1));
        else if (widths[l + 1] == 1)
            combine_rows(points_, k, weights, values(l), values(l + 1));
        else
            multiply(false, false, widths[l + 1], points_, k, weights, k, values(l), points_, values(l + 1), points_);
        if (l + 1 < shape_->layers())
            activate(shape_->activation, values(l + 1), widths[l + 1] * points_);
        weights += widths[l + 1] * k;
    }
    return values(shape_->layers());
}

template <class Real>
void NetworkPass<Real>::backward(const Real *weights, Index first_layer) {
    const std::vector<Index> &widths = shape_->widths;
    for (Index l = shape_->layers() - 1; l >= first_layer; --l) {
        const Real *matrix = weights + shape_->offset(l);
        if constexpr (std::is_same_v<Real, float>)
            multiply(true, false, widths[l], points_, widths[l + 1], matrix, widths[l] + 1, gradient(l + 1), points_,
                     gradient(l), points_);
        else
            multiply(widths[l], points_, widths[l + 1], matrix, 1, widths[l] + 1, gradient(l + 1), gradient(l));
        if (l > 0)
            apply_slope(shape_->activation, values(l), gradient(l), widths[l] * points_);
    }
}

template class NetworkPass<float>;
template class NetworkPass<double>;

} // namespace hml
