#pragma once

#include "law/tabulated/table.hpp"

#include <bit>

namespace hml {

/// All zero unless x is not finite. Such bits can be gathered in vector lanes.
[[gnu::always_inline]] inline std::uint64_t fault_bits(double x) {
    return std::bit_cast<std::uint64_t>(x * 0 + 0);
}

/// One variable of one piece of a table.
struct PieceAxis {
    double middle, inverse_half;
    double inverse_reach_below, inverse_reach_above; ///< In units of t

    PieceAxis(const Table &table, const Table::Piece &piece, Index variable)
        : middle(midpoint_of(piece.low[variable], piece.high[variable])),
          inverse_half(2 / (piece.high[variable] - piece.low[variable])),
          inverse_reach_below(
              piece.low[variable] == table.low()[variable] ? table.inverse_reach[2 * variable] / inverse_half : 0),
          inverse_reach_above(piece.high[variable] == table.high()[variable]
                                  ? table.inverse_reach[2 * variable + 1] / inverse_half
                                  : 0) {}

    /// Splits x into t held within [-1, 1], and the distance beyond that as it counts. `stretch` is the derivative in x
    /// of their sum. `Real` is a double or a vector of them.
    template <class Real>
    [[gnu::always_inline]] void map(const Real &x, Real &inside, Real &beyond, Real &stretch) const {
        const Real t = (x - middle) * inverse_half, one = Real{} + 1;
        inside = t > one ? one : t;
        inside = inside < -one ? -one : inside;
        const Real distance = t - inside;
        const Real share =
            one / (one + distance * (distance > 0 ? one * inverse_reach_above : one * -inverse_reach_below));
        beyond = distance * share;
        stretch = share * share * inverse_half;
    }
};

/// The columns of a term sign p(x) factor, where p is one piece of a table of one variable. Any but `x` may be null.
struct LineColumns {
    const double *x;
    double *value, *by_x;
    double sign = 1;
    const double *factor = nullptr;
    double *by_factor = nullptr;
};

/// Writes the term and its derivatives at `count` points. False if x, the factor or a result is not finite.
bool line_values(const Table &table, const Table::Piece &piece, Index count, const LineColumns &columns);

} // namespace hml
