#include "law/tabulated/line_kernel.hpp"

#include "runtime/simd.hpp"

#include <algorithm>

namespace hml {
namespace {

/// Horner's rule for a polynomial and its derivative.
struct LineKernel {
    PieceAxis axis;
    double floor;
    Index count;
    const double *x;
    double *value, *derivative;
    Index degree = 0;
    std::array<double, Table::highest_power + 1> coefficients{};

    template <int bytes>
    void run() const {
        const LineKernel own = *this; // Stores cannot change a copy, so it stays in registers.
        own.run_all<bytes>();
    }

    template <int bytes>
    [[gnu::always_inline]] void run_all() const {
        constexpr Index lanes = Simd<double, bytes>::lanes;
        constexpr int chains = 4; // They hide the latency of each multiply-add, and fit the registers.
        Index i = 0;
        for (; i + chains * lanes <= count; i += chains * lanes)
            if (!run_inside<bytes, chains>(i))
                for (Index k = i; k < i + chains * lanes; k += 2 * lanes)
                    run_packs<bytes, 2>(x + k, value + k, derivative ? derivative + k : nullptr);
        for (; i < count; i += lanes) {
            const Index some = std::min(lanes, count - i);
            std::array<double, lanes> in, out, slope;
            for (Index lane = 0; lane < lanes; ++lane)
                in[lane] = x[i + std::min(lane, some - 1)];
            run_packs<bytes, 1>(in.data(), out.data(), slope.data());
            for (Index lane = 0; lane < some; ++lane) {
                value[i + lane] = out[lane];
                if (derivative)
                    derivative[i + lane] = slope[lane];
            }
        }
    }

    /// The usual case, which needs no division. False if a point lies outside the piece, or below the floor.
    template <int bytes, int chains>
    [[gnu::always_inline]] bool run_inside(Index first) const {
        using Lanes = Simd<double, bytes>;
        using Pack = typename Lanes::Pack;
        Pack t[chains], p[chains], dp[chains];
#pragma GCC unroll 4
        for (int c = 0; c < chains; ++c) {
            t[c] = (Lanes::at(x + first + c * Lanes::lanes).pack - axis.middle) * axis.inverse_half;
            Lanes::fill(p[c], coefficients[degree]);
            dp[c] = Pack{};
        }
        for (Index n = degree - 1; n >= 0; --n)
#pragma GCC unroll 4
            for (int c = 0; c < chains; ++c) {
                dp[c] = dp[c] * t[c] + p[c];
                p[c] = p[c] * t[c] + coefficients[n];
            }
        auto unusual = Pack{} > 0;
#pragma GCC unroll 4
        for (int c = 0; c < chains; ++c) {
            unusual |= (t[c] * t[c] > 1) | (p[c] < floor);
            Lanes::at(value + first + c * Lanes::lanes).pack = p[c];
            if (derivative)
                Lanes::at(derivative + first + c * Lanes::lanes).pack = dp[c] * axis.inverse_half;
        }
        const Pack flags = unusual ? Pack{} + 1 : Pack{};
        return Lanes::total(flags) == 0;
    }

    template <int bytes, int chains>
    [[gnu::always_inline]] void run_packs(const double *in, double *out, double *slope) const {
        using Lanes = Simd<double, bytes>;
        using Pack = typename Lanes::Pack;
        Pack inside[chains], beyond[chains], stretch[chains], p[chains], dp[chains];
#pragma GCC unroll 4
        for (int c = 0; c < chains; ++c) {
            const Pack given = Lanes::at(in + c * Lanes::lanes).pack;
            axis.map(given, inside[c], beyond[c], stretch[c]);
            Lanes::fill(p[c], coefficients[degree]);
            dp[c] = Pack{};
        }
        for (Index n = degree - 1; n >= 0; --n)
#pragma GCC unroll 4
            for (int c = 0; c < chains; ++c) {
                dp[c] = dp[c] * inside[c] + p[c];
                p[c] = p[c] * inside[c] + coefficients[n];
            }
        Pack least;
        Lanes::fill(least, floor);
#pragma GCC unroll 4
        for (int c = 0; c < chains; ++c) {
            const Pack whole = p[c] + dp[c] * beyond[c];
            Lanes::at(out + c * Lanes::lanes).pack = whole < least ? least : whole;
            if (slope)
                Lanes::at(slope + c * Lanes::lanes).pack = whole < least ? Pack{} : dp[c] * stretch[c];
        }
    }
};

} // namespace

void line_values(const Table &table, const Table::Piece &piece, Index count, const double *x, double *value,
                 double *derivative) {
    LineKernel kernel{PieceAxis(table, piece, 0), table.floor, count, x, value, derivative, piece.degree(0)};
    for (Index term = 0; term < std::ssize(piece.coefficients); ++term)
        kernel.coefficients[piece.powers[term]] += piece.coefficients[term];
    run_vectorised(kernel);
}

} // namespace hml
