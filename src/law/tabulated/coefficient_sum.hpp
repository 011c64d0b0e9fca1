#pragma once

#include "base/text.hpp"
#include "law/tabulated/table.hpp"

namespace hml {

/// One term of an output: `sign` times a table times some inputs. A flux has -diffusivity(u) u_x, for one.
struct Coefficient {
    std::string name;
    Index output = 0;
    double sign = 1;
    std::vector<Index> factors; ///< At most two
    Table table;
    std::string formula; ///< Of the table; empty if no short one fits
};

/// Outputs that are sums of coefficients.
class CoefficientSum {
public:
    CoefficientSum(Index inputs, Index outputs, std::vector<Coefficient> terms)
        : inputs_(inputs), outputs_(outputs), terms_(std::move(terms)) {}

    Index inputs() const { return inputs_; }
    Index outputs() const { return outputs_; }
    const std::vector<Coefficient> &terms() const { return terms_; }

    /// At up to tile_points points: in(count, inputs), whose columns are `in_stride` apart, to out(count, outputs) and
    /// jacobian(count, inputs, outputs), whose columns are `stride` apart. Either result may be null. False if any
    /// number is not finite.
    bool evaluate(Index count, const double *in, Index in_stride, double *out, double *jacobian, Index stride) const;

    /// The outputs in [first, last) alone, on the inputs that they use. The places of those go into `used`.
    CoefficientSum part(Index first, Index last, std::vector<Index> &used) const;

private:
    Index inputs_, outputs_;
    std::vector<Coefficient> terms_;
};

} // namespace hml
