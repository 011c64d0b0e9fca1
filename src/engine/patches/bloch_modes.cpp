#include "engine/patches/bloch_modes.hpp"

#include "core/dense.hpp"
#include "grid/axis_operator.hpp"
#include "grid/weights.hpp"

#include <numbers>

namespace hml {
namespace {

/// The factor w by which the coupling carries a wave one patch width ahead. It is close to 1, so it is kept as w - 1
/// and 1 - |w|^2, each to full precision.
struct Carry {
    Complex excess;
    double loss;
};

Complex phase_minus_one(double angle) {
    return {-2 * std::pow(std::sin(angle / 2), 2), std::sin(angle)};
}

Carry carry(double angle, bool nyquist, double ratio, int order) {
    if (order == spectral)
        return nyquist ? Carry{phase_minus_one(angle * ratio).real(), std::pow(std::sin(angle * ratio), 2)}
                       : Carry{phase_minus_one(angle * ratio), 0};
    const Vector weights = polynomial_weights(-order / 2, order / 2, ratio, 0);
    Complex excess = 0;
    for (int m = -order / 2; m <= order / 2; ++m)
        excess += weights[m + order / 2] * phase_minus_one(m * angle);
    return {excess, -2 * excess.real() - std::norm(excess)};
}

/// Calls body(p, q, conductance, carry) for the bond from each interior point p to the next, q.
template <class Body>
void for_each_bond(const Patch &shape, const Conductances &conductances, const std::array<Carry, 3> &carries,
                   const Body &body) {
    for (int a = 0; a < shape.dim; ++a)
        for_each_index(shape.interior, [&](const Extent &at, Index p) {
            Extent next = at;
            next[a] = (at[a] + 1) % shape.interior[a];
            body(p, flatten(next, shape.interior), conductances[a][shape.padded_index(at)],
                 next[a] == 0 ? carries[a] : Carry{});
        });
}

} // namespace

WaveDecay wave_decay(const Grid &grid, const Patch &shape, const Conductances &conductances, int order,
                     const Extent &waves) {
    const Index n = volume(shape.interior);
    std::array<Carry, 3> carries{};
    ComplexVector lifted(n, 1);
    for (int a = 0; a < shape.dim; ++a) {
        const Axis &axis = grid.axis(a);
        const double k = 2 * std::numbers::pi * static_cast<double>(waves[a]) / axis.length();
        const bool nyquist = 2 * waves[a] == axis.points;
        carries[a] = carry(k * axis.spacing(), nyquist,
                           static_cast<double>(shape.interior[a]) * shape.spacing[a] / axis.spacing(), order);
        for_each_index(shape.interior, [&](const Extent &at, Index p) {
            const Complex phase = std::polar(1.0, k * shape.offset(a, at[a] + shape.ghosts));
            lifted[p] *= nyquist ? phase.real() : phase;
        });
    }

    ComplexVector matrix(n * n);
    for_each_bond(shape, conductances, carries, [&](Index p, Index q, double c, const Carry &across) {
        matrix[p + p * n] -= c;
        matrix[q + q * n] -= c;
        matrix[p + q * n] += c * (1.0 + across.excess);
        matrix[q + p * n] += c * std::conj(1.0 + across.excess);
    });
    const HermitianModes modes = hermitian_modes(matrix, n);

    Complex lifted_sum = 0;
    for (const Complex value : lifted)
        lifted_sum += value;
    WaveDecay decay;
    for (Index j = n - 1; j >= 0; --j) {
        const auto v = block(modes.vectors, j, n);
        Complex sum = 0, overlap = 0;
        for (Index p = 0; p < n; ++p) {
            sum += v[p];
            overlap += std::conj(v[p]) * lifted[p];
        }
        // The eigensolver's value is only good to rounding of the fastest rate; a sum of squares keeps every digit.
        double rate = 0;
        for_each_bond(shape, conductances, carries, [&](Index p, Index q, double c, const Carry &across) {
            rate -= c * (std::norm(v[q] - v[p] + across.excess * v[q]) + across.loss * std::norm(v[q]));
        });
        decay.rates.push_back(rate);
        decay.weights.push_back(sum * overlap / lifted_sum);
    }
    return decay;
}

} // namespace hml
