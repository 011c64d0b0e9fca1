#include "law/regression/network.hpp"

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

} // namespace hml
