#pragma once

#include "core/dense.hpp"
#include "core/multigrid/network.hpp"

#include <functional>

namespace hml {

/// Aggregation multigrid for a Network in which every node has a path to the ground. Any threads may share it.
class Multigrid {
public:
    explicit Multigrid(Network network);

    const Network &network() const { return levels_[0].network; }

    /// Flexible conjugate gradients around K-cycles with Gauss-Seidel sweeps. It holds the vectors of one solve, each
    /// with the ground's entry last.
    class Solver {
    public:
        explicit Solver(const Multigrid &grid);

        /// Told the energy by which the last step lowered the error, and the steps so far; returns false to stop.
        using Monitor = std::function<bool(double gain, Index steps)>;
        /// Adds to x, and lowers the residual with it.
        void solve(Values residual, Values x, const Monitor &go_on) { iterate(0, residual, x, go_on); }
        /// z, about A^-1 r.
        void precondition(ConstValues r, Values z) { cycle(0, r, z); }

    private:
        struct Room {
            Vector residual, x, z, image;
            Vector direction;
        };

        void iterate(std::size_t level, Values residual, Values x, const Monitor &go_on);
        void cycle(std::size_t level, ConstValues r, Values z);

        const Multigrid &grid_;
        std::vector<Room> rooms_;
    };

private:
    struct Level {
        Network network;
        std::vector<std::uint32_t> groups;
        std::vector<std::vector<Index>> colours; ///< Chunks of one colour share no link
    };

    void factor_coarsest();
    void solve_coarsest(ConstValues r, Values z) const;

    std::vector<Level> levels_;
    Matrix eliminated_; ///< Column k holds node k's links to later nodes at its turn, and its pivot
};

} // namespace hml
