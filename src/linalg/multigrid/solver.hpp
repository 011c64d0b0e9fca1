#pragma once

#include "linalg/multigrid/lanes.hpp"
#include "linalg/multigrid/multigrid.hpp"

#include <functional>

namespace hml {

/// Flexible conjugate gradients around K-cycles with Gauss-Seidel sweeps, for `count` right-hand sides at once. Each
/// array has the ground's entry last.
template <int count>
class MultigridSolver {
public:
    using Array = std::vector<Lanes<count>>;
    /// Told the energy by which the last step lowered each error, and the steps so far; returns false to stop.
    using Monitor = std::function<bool(const Lanes<count> &gain, Index steps)>;

    /// Keeps a reference to `grid`.
    explicit MultigridSolver(const Multigrid &grid);

    /// Adds to x, and lowers the residual with it.
    void solve(Array &residual, Array &x, const Monitor &go_on) { iterate(0, residual, x, go_on); }
    /// z, about A^-1 r.
    void precondition(const Array &r, Array &z) { cycle(0, r, z); }

private:
    struct Room {
        Array residual, x, z, direction, image;
    };

    void iterate(std::size_t level, Array &residual, Array &x, const Monitor &go_on);
    void cycle(std::size_t level, const Array &r, Array &z);

    const Multigrid &grid_;
    std::vector<Room> rooms_;
};

extern template class MultigridSolver<1>;
extern template class MultigridSolver<2>;
extern template class MultigridSolver<4>;

} // namespace hml
