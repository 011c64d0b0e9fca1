#pragma once

#include "linalg/dense.hpp"

namespace hml {

/// Adds a^T a to the upper triangle of `gram`, where `a` holds `rows` by gram.cols values, by columns.
void add_gram(const double *a, Index rows, Matrix &gram);

/// c += factor a b, or factor a^T b if `transposed`.
void add_product(double factor, const Matrix &a, bool transposed, const Matrix &b, Matrix &c);

/// Turns the upper triangle of a symmetric matrix into R, with R^T R = a. False if it is not positive definite.
bool factor_cholesky(Matrix &a);
/// x holds b, then the solution of R^T R x = b.
void solve_cholesky(const Matrix &r, Values x);

} // namespace hml
