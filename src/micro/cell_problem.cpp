#include "micro/cell.hpp"

#include "core/error.hpp"
#include "core/sparse.hpp"

#include <numeric>

namespace hml {
namespace {

/// One point of each connected cluster. The corrector is fixed there, since it is free up to a constant.
std::vector<bool> anchors(const Cell &cell) {
    std::vector<Index> parent(volume(cell.points));
    std::iota(parent.begin(), parent.end(), 0);
    const auto root = [&](Index p) {
        while (parent[p] != p)
            p = parent[p] = parent[parent[p]];
        return p;
    };
    for (int a = 0; a < cell.dim; ++a)
        for_each_index(cell.points, [&](const Extent &at, Index p) {
            if (cell.bonds[a][p] > 0)
                parent[root(p)] = root(cell.next(at, a));
        });
    std::vector<bool> anchored(parent.size());
    for (Index p = 0; p < std::ssize(parent); ++p)
        anchored[p] = parent[p] == p;
    return anchored;
}

/// div(a grad .), with the anchors' rows and columns replaced by those of -I.
SparseMatrix laplacian(const Cell &cell, const std::vector<bool> &anchored) {
    SparseMatrix matrix;
    std::vector<SparseMatrix::Entry> row;
    for_each_index(cell.points, [&](const Extent &at, Index p) {
        row = {{p, anchored[p] ? -1.0 : 0.0}};
        for (int a = 0; a < cell.dim && !anchored[p]; ++a) {
            Extent below = at;
            below[a] = wrap(at[a] - 1, cell.points[a]);
            const Index before = flatten(below, cell.points);
            for (const auto &[other, bond] : {std::pair(cell.next(at, a), p), std::pair(before, before)}) {
                const double conductance = cell.bonds[a][bond] / (cell.spacing[a] * cell.spacing[a]);
                row.push_back({p, -conductance});
                if (!anchored[other])
                    row.push_back({other, conductance});
            }
        }
        matrix.add_row(row);
    });
    return matrix;
}

} // namespace

Vector effective_tensor(const Cell &cell) {
    const Index n = volume(cell.points);
    const std::vector<bool> anchored = anchors(cell);
    const SparseMatrix matrix = laplacian(cell, anchored);
    const bool solid = cell.points[0] > 1 && cell.points[1] > 1 && cell.points[2] > 1;
    const auto solver = solid && n > 4096 ? iterative_solver(1e-9) : direct_solver();
    const bool factored = solver->factor(matrix, 0);

    // The corrector chi_j makes the flux of x_j + chi_j free of divergence.
    std::array<Vector, 3> correctors;
    for (int j = 0; j < cell.dim; ++j) {
        Vector &chi = correctors[j] = Vector(n);
        for_each_index(cell.points, [&](const Extent &at, Index p) {
            chi[p] += cell.bonds[j][p] / cell.spacing[j];
            chi[cell.next(at, j)] -= cell.bonds[j][p] / cell.spacing[j];
        });
        for (Index p = 0; p < n; ++p)
            chi[p] = anchored[p] ? 0 : chi[p];
        if (!factored || !solver->solve(chi))
            fail(HML_ERROR_NUMERICAL, "the cell problem along {} did not converge; the medium's contrast is too high",
                 axis_name(j));
    }

    // The mean energy, whose error is the square of the correctors'.
    Vector tensor(static_cast<std::size_t>(cell.dim) * cell.dim);
    for (int a = 0; a < cell.dim; ++a)
        for_each_index(cell.points, [&](const Extent &at, Index p) {
            Point slope{};
            for (int j = 0; j < cell.dim; ++j)
                slope[j] = (correctors[j][cell.next(at, a)] - correctors[j][p]) / cell.spacing[a] + (j == a ? 1 : 0);
            for (int j = 0; j < cell.dim; ++j)
                for (int i = 0; i < cell.dim; ++i)
                    tensor[i + cell.dim * j] += cell.bonds[a][p] * (slope[i] * slope[j]) / static_cast<double>(n);
        });
    return tensor;
}

} // namespace hml
