#include "core/dense.hpp"

#include "core/error.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace hml {
namespace {

Eigen::MatrixXd to_eigen(const Matrix &a) {
    return Eigen::Map<const Eigen::MatrixXd>(a.values.data(), a.rows, a.cols);
}

Matrix from_eigen(const Eigen::MatrixXd &a) {
    Matrix result(a.rows(), a.cols());
    std::copy_n(a.data(), a.size(), result.values.begin());
    return result;
}

} // namespace

Matrix operator*(const Matrix &a, const Matrix &b) {
    return from_eigen(to_eigen(a) * to_eigen(b));
}

Matrix triangular_factor(const Matrix &a) {
    // Rows are folded in a cache-sized slab at a time, under the triangle so far.
    const Index slab = std::max<Index>(256, 2 * a.cols);
    const Eigen::Map<const Eigen::MatrixXd> all(a.values.data(), a.rows, a.cols);
    Eigen::MatrixXd stack = Eigen::MatrixXd::Zero(a.cols + slab, a.cols);
    Eigen::HouseholderQR<Eigen::MatrixXd> qr;
    for (Index first = 0; first < a.rows; first += slab) {
        const Index count = std::min(slab, a.rows - first);
        stack.bottomRows(slab).setZero();
        stack.middleRows(a.cols, count) = all.middleRows(first, count);
        qr.compute(stack);
        stack.topRows(a.cols) = qr.matrixQR().topRows(a.cols).triangularView<Eigen::Upper>();
    }
    return from_eigen(stack.topRows(a.cols));
}

Matrix least_squares(const Matrix &a, const Matrix &b, double cutoff) {
    Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> solver(a.rows, a.cols);
    solver.setThreshold(cutoff);
    solver.compute(to_eigen(a));
    return from_eigen(solver.solve(to_eigen(b)));
}

ComplexVector eigenvalues(const Matrix &a) {
    const Eigen::EigenSolver<Eigen::MatrixXd> solver(to_eigen(a), false);
    if (solver.info() != Eigen::Success)
        fail(HML_ERROR_NUMERICAL, "the eigenvalues of a {0} x {0} matrix did not converge", a.rows);
    return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

HermitianModes hermitian_modes(const ComplexVector &a, Index n) {
    const Eigen::MatrixXcd matrix = Eigen::Map<const Eigen::MatrixXcd>(a.data(), n, n);
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(matrix);
    if (solver.info() != Eigen::Success)
        fail(HML_ERROR_NUMERICAL, "the modes of a {0} x {0} Hermitian matrix did not converge", n);
    const Complex *vectors = solver.eigenvectors().data();
    return {{solver.eigenvalues().begin(), solver.eigenvalues().end()}, {vectors, vectors + n * n}};
}

} // namespace hml
