#pragma once

#include "core/dense.hpp"
#include "core/text.hpp"

namespace hml {

/// The inputs that a term is the product of, rising; none for the constant 1.
using Monomial = std::vector<Index>;

/// All monomials of `inputs` inputs up to a degree, by rising degree.
std::vector<Monomial> monomials(Index inputs, Index degree);
/// The highest degree up to `degree`, and at least 1, that gives no more than `most` monomials.
Index degree_within(Index inputs, Index degree, double most);

/// Such as "u^2 u_x".
std::string monomial_name(const Monomial &term, const Names &inputs);

/// out = factor times the term, at points whose inputs are `stride` apart. The factor at `skipped` is left out.
void evaluate_monomial(const Monomial &term, double factor, const double *in, Index stride, Values out, Index skipped = -1);

} // namespace hml
