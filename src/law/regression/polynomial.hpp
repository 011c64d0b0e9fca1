#pragma once

#include "base/text.hpp"
#include "linalg/dense.hpp"

#include <map>

namespace hml {

/// The inputs that a term is the product of, rising; none for the constant 1.
using Monomial = std::vector<Index>;

/// All monomials of `inputs` inputs up to a degree, by rising degree.
std::vector<Monomial> monomials(Index inputs, Index degree);
/// The highest degree up to `degree`, and at least 1, that gives no more than `most` monomials.
Index degree_within(Index inputs, Index degree, double most);

/// The monomials of (x - origin) / unit, which neither overflow nor lose their digits to an offset.
struct Library {
    std::vector<Monomial> terms;
    Vector origin, unit;

    /// For inputs like these, a row each. The origin is 0 unless they lie far from it.
    Library(const Matrix &inputs, Index degree);
    /// Turns x(count, inputs) into what the monomials take.
    void normalise(Values x) const;
    /// Adds `coefficient` times a term to a sum of monomials of x itself.
    void expand(Index term, double coefficient, std::map<Monomial, double> &sum) const;
};

/// Such as "u^2 u_x".
std::string monomial_name(const Monomial &term, const Names &inputs);

/// out = factor times the term, at points whose inputs are `stride` apart. The factor at `skipped` is left out.
void evaluate_monomial(const Monomial &term, double factor, const double *in, Index stride, Values out,
                       Index skipped = -1);

} // namespace hml
