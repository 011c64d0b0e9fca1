#include "engine/tooth.hpp"

#include "base/vectors.hpp"

#include <algorithm>
#include <cmath>

namespace hml {

ToothWeights::ToothWeights(double centre, double width) {
    const double low = centre - width / 2;
    const double high = centre + width / 2;
    first = static_cast<Index>(std::floor(low + 0.5));
    for (Index i = first; static_cast<double>(i) - 0.5 < high; ++i) {
        const auto x = static_cast<double>(i);
        weights.push_back((std::min(high, x + 0.5) - std::max(low, x - 0.5)) / width);
    }
}

LiftBasis::LiftBasis(const ToothWeights &tooth, double centre, double spacing, Index degree) {
    Vector moments(degree + 1); // The tooth's mean of x^j / j!
    for (Index i = 0; i < std::ssize(tooth.weights); ++i) {
        const double x = (static_cast<double>(tooth.first + i) - centre) * spacing;
        double term = tooth.weights[i];
        for (Index j = 0; j <= degree; ++j) {
            moments[j] += term;
            term *= x / static_cast<double>(j + 1);
        }
    }
    for (Index m = 0; m <= degree; ++m) {
        Vector q(m + 1);
        q[m] = 1 / std::tgamma(static_cast<double>(m + 1));
        for (Index j = 1; j <= m; ++j)
            add_scaled(-moments[j], powers_[m - j], q);
        powers_.push_back(std::move(q));
    }
}

double LiftBasis::operator()(Index m, double x) const {
    double value = 0;
    for (Index k = m; k >= 0; --k)
        value = value * x + powers_[m][k];
    return value;
}

} // namespace hml
