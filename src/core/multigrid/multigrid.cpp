#include "core/multigrid/multigrid.hpp"

#include "core/kernel.hpp"
#include "core/progress.hpp"
#include "core/threads.hpp"
#include "core/vectors.hpp"

#include <algorithm>
#include <numeric>

namespace hml {
namespace {

constexpr Index most_coarsest = 150;

using Pair = std::array<double, 2>;

/// Calls body(first, last) on each chunk, and adds up the pairs that it returns, in order.
template <class Body>
Pair over_chunks(const Network &network, const Body &body) {
    std::array<Pair, 32> parts{};
    parallel_for(network.chunks(), network.chunks() > 1 ? available_threads() : 1, [&](Index chunk, int) {
        parts[chunk] = body(network.chunk_start(chunk), network.chunk_start(chunk + 1));
    });
    Pair sum{};
    for (Index chunk = 0; chunk < network.chunks(); ++chunk)
        sum = {sum[0] + parts[chunk][0], sum[1] + parts[chunk][1]};
    return sum;
}

std::vector<std::vector<Index>> colour_chunks(const Network &network) {
    std::vector<std::vector<Index>> colours;
    for (Index chunk = 0; chunk < network.chunks(); ++chunk) {
        const Index first = network.chunk_start(chunk);
        std::array<bool, 32> touches{};
        for (Index e = network.starts[first]; chunk > 0 && e < network.starts[network.chunk_start(chunk + 1)]; ++e)
            for (Index other = chunk - 1; other >= 0 && network.links[e].to < first; --other)
                if (network.links[e].to >= network.chunk_start(other)) {
                    touches[other] = true;
                    break;
                }
        const auto free = std::ranges::find_if(colours, [&](const auto &colour) {
            return std::ranges::none_of(colour, [&](Index other) { return touches[other]; });
        });
        (free == colours.end() ? colours.emplace_back() : *free).push_back(chunk);
    }
    return colours;
}

/// The sum of term(link) over a node's links. The usual counts are unrolled, which saves a branch at each link.
template <class Term>
[[gnu::always_inline]] inline auto sum_links(const Network &network, Index node, const Term &term) {
    const Network::Link *link = network.links.data() + network.starts[node];
    const Network::Link *end = network.links.data() + network.starts[node + 1];
    if (end - link == 6)
        return ((term(link[0]) + term(link[1])) + (term(link[4]) + term(link[5]))) + (term(link[2]) + term(link[3]));
    decltype(term(*link)) sum{};
    for (; end - link >= 4; link += 4)
        sum += (term(link[0]) + term(link[3])) + (term(link[1]) + term(link[2]));
    for (; link != end; ++link)
        sum += term(*link);
    return sum;
}

/// Gauss-Seidel from node `from` up to `to`, or down to it.
HML_KERNEL void relax(const Network &network, Index from, Index to, const double *r, double *z) {
    for (const Index step = to > from ? 1 : -1; from != to; from += step) {
        const double inverse =
            1 / sum_links(network, from, [](const Network::Link &link) { return double{link.weight}; });
        z[from] =
            (r[from] + sum_links(network, from, [&](const Network::Link &link) { return link.weight * z[link.to]; })) *
            inverse;
    }
}

[[gnu::always_inline]] inline double flow_from(const Network &network, Index node, const double *x) {
    return sum_links(network, node, [&](const Network::Link &link) { return link.weight * (x[node] - x[link.to]); });
}

HML_KERNEL void gather_residual(const Network &network, Index first, Index last, const std::uint32_t *groups,
                                const double *r, const double *z, double *coarse) {
    for (Index i = first; i < last; ++i)
        if (groups[i] != no_group)
            coarse[groups[i]] += r[i] - flow_from(network, i, z);
}

/// image = A p. Returns p . image and p . r.
HML_KERNEL Pair multiply(const Network &network, Index first, Index last, const double *p, const double *r,
                         double *image) {
    Pair sums{};
    for (Index i = first; i < last; ++i) {
        image[i] = flow_from(network, i, p);
        sums = {sums[0] + p[i] * image[i], sums[1] + p[i] * r[i]};
    }
    return sums;
}

} // namespace

Multigrid::Multigrid(Network network) {
    levels_.push_back({std::move(network)});
    while (levels_.back().network.size() > most_coarsest) {
        Progress::poll();
        Level &fine = levels_.back();
        const Index n = fine.network.size();
        fine.colours = colour_chunks(fine.network);
        // Groups of eight suit a solid, and groups of four a sheet.
        const int passes = std::ssize(levels_[0].network.links) > 9 * levels_[0].network.size() / 2 ? 3 : 2;
        Network coarse = coarsen(fine.network, passes, 10, fine.groups);
        if (4 * coarse.size() > 3 * n)
            coarse = coarsen(fine.network, 4, std::numeric_limits<double>::infinity(), fine.groups);
        if (coarse.size() == n)
            fail(HML_ERROR_NUMERICAL, "multigrid could not coarsen a network of {} nodes", n);
        levels_.push_back({std::move(coarse)});
    }
    factor_coarsest();
}

/// Gaussian elimination that only ever adds conductances, and so keeps every digit.
void Multigrid::factor_coarsest() {
    const Network &network = levels_.back().network;
    const Index n = network.size();
    eliminated_ = Matrix(n + 1, n);
    for (Index i = 0; i < n; ++i)
        for (const auto &[to, weight] : network.of(i))
            eliminated_(to, i) += weight;
    for (Index k = 0; k < n; ++k) {
        const ConstValues later = eliminated_.column(k).subspan(k + 1);
        eliminated_(k, k) = std::reduce(later.begin(), later.end());
        for (Index j = k + 1; j < n; ++j)
            if (eliminated_(j, k) != 0)
                add_scaled(eliminated_(j, k) / eliminated_(k, k), later.subspan(j - k),
                           eliminated_.column(j).subspan(j + 1));
    }
}

void Multigrid::solve_coarsest(ConstValues r, Values z) const {
    const Index n = eliminated_.cols;
    const auto later = [&](Index k) { return eliminated_.column(k).subspan(k + 1, n - k - 1); };
    std::ranges::copy(r, z.begin());
    for (Index k = 0; k < n; ++k)
        add_scaled(z[k] / eliminated_(k, k), later(k), z.subspan(k + 1));
    for (Index k = n - 1; k >= 0; --k)
        z[k] = (z[k] + dot(later(k), z.subspan(k + 1))) / eliminated_(k, k);
}

Multigrid::Solver::Solver(const Multigrid &grid) : grid_(grid), rooms_(grid.levels_.size()) {
    for (std::size_t level = 1; level < rooms_.size(); ++level)
        rooms_[level].residual = rooms_[level].x = Vector(grid.levels_[level].network.size() + 1);
}

void Multigrid::Solver::iterate(std::size_t level, Values residual, Values x, const Monitor &go_on) {
    const Network &network = grid_.levels_[level].network;
    Vector &z = rooms_[level].z, &direction = rooms_[level].direction, &image = rooms_[level].image;
    for (Vector *array : {&z, &direction, &image})
        array->resize(x.size());
    const auto part = [](auto &&array, Index first, Index last) {
        return std::span(array.data() + first, array.data() + last);
    };
    double curvature = 0;
    for (Index steps = 1;; ++steps) {
        cycle(level, residual, z);
        if (steps > 1) {
            const double overlap =
                over_chunks(network, [&](Index i, Index j) { return Pair{dot(part(z, i, j), part(image, i, j))}; })[0];
            over_chunks(network, [&](Index i, Index j) {
                add_scaled(-overlap / curvature, part(direction, i, j), part(z, i, j));
                return Pair{};
            });
        }
        direction.swap(z);
        const Pair sums = over_chunks(network, [&](Index i, Index j) {
            return multiply(network, i, j, direction.data(), residual.data(), image.data());
        });
        curvature = sums[0];
        const double length = curvature > 0 ? sums[1] / curvature : 0;
        over_chunks(network, [&](Index i, Index j) {
            add_scaled(length, part(direction, i, j), part(x, i, j));
            add_scaled(-length, part(image, i, j), part(residual, i, j));
            return Pair{};
        });
        if (!go_on(length * sums[1], steps) || !(curvature > 0))
            return;
    }
}

void Multigrid::Solver::cycle(std::size_t level, ConstValues r, Values z) {
    if (level + 1 == rooms_.size()) {
        grid_.solve_coarsest(r, z);
        return;
    }
    const Level &fine = grid_.levels_[level];
    const Network &network = fine.network;
    const auto sweep = [&](const std::vector<Index> &chunks, bool forward) {
        parallel_for(std::ssize(chunks), chunks.size() > 1 ? available_threads() : 1, [&](Index k, int) {
            const Index first = network.chunk_start(chunks[k]), last = network.chunk_start(chunks[k] + 1);
            relax(network, forward ? first : last - 1, forward ? last : first - 1, r.data(), z.data());
        });
    };
    std::ranges::fill(z, 0);
    for (const auto &colour : fine.colours)
        sweep(colour, true);

    Room &coarse = rooms_[level + 1];
    std::ranges::fill(coarse.residual, 0);
    over_chunks(network, [&](Index first, Index last) {
        gather_residual(network, first, last, fine.groups.data(), r.data(), z.data(), coarse.residual.data());
        return Pair{};
    });
    if (level + 2 < rooms_.size() && 5 * std::ssize(coarse.x) < 2 * network.size()) {
        std::ranges::fill(coarse.x, 0);
        iterate(level + 1, coarse.residual, coarse.x, [](double, Index steps) { return steps < 2; });
    } else {
        cycle(level + 1, coarse.residual, coarse.x);
    }
    over_chunks(network, [&](Index first, Index last) {
        for (Index i = first; i < last; ++i)
            z[i] += fine.groups[i] == no_group ? 0 : coarse.x[fine.groups[i]];
        return Pair{};
    });
    for (auto colour = fine.colours.rbegin(); colour != fine.colours.rend(); ++colour)
        sweep(*colour, false);
}

} // namespace hml
