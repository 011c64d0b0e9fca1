#include "linalg/multigrid/multigrid.hpp"

#include "base/vectors.hpp"
#include "runtime/progress.hpp"

#include <algorithm>
#include <numeric>

namespace hml {
namespace {

constexpr Index most_coarsest = 80;

std::vector<std::vector<Index>> colour_chunks(const Network &network) {
    std::vector<std::vector<Index>> colours;
    for (Index chunk = 0; chunk < network.chunks(); ++chunk) {
        const Index first = network.chunk_start(chunk);
        std::array<bool, Network::most_chunks> touches{};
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

/// Gaussian elimination that only ever adds conductances, and so keeps every digit.
Matrix eliminate(const Network &network) {
    const Index n = network.size();
    Matrix eliminated(n + 1, n);
    for (Index i = 0; i < n; ++i)
        for (const auto &[to, weight] : network.of(i))
            eliminated(to, i) += weight;
    for (Index k = 0; k < n; ++k) {
        const ConstValues later = eliminated.column(k).subspan(k + 1);
        eliminated(k, k) = std::reduce(later.begin(), later.end());
        for (Index j = k + 1; j < n; ++j)
            if (eliminated(j, k) != 0)
                add_scaled(eliminated(j, k) / eliminated(k, k), later.subspan(j - k),
                           eliminated.column(j).subspan(j + 1));
    }
    return eliminated;
}

} // namespace

Multigrid::Multigrid(Network network) {
    levels.push_back({std::move(network)});
    while (levels.back().network.size() > most_coarsest) {
        Progress::poll();
        Level &fine = levels.back();
        const Index n = fine.network.size();
        fine.colours = colour_chunks(fine.network);
        // Groups of eight suit a solid, and groups of four a sheet.
        const int passes = std::ssize(levels[0].network.links) > 11 * levels[0].network.size() / 2 ? 3 : 2;
        Network coarse = coarsen(fine.network, passes, 10, fine.groups);
        if (4 * coarse.size() > 3 * n)
            coarse = coarsen(fine.network, 4, std::numeric_limits<double>::infinity(), fine.groups);
        if (coarse.size() == n)
            fail(HML_ERROR_NUMERICAL, "multigrid could not coarsen a network of {} nodes", n);
        levels.push_back({std::move(coarse)});
    }
    coarsest = eliminate(levels.back().network);
}

} // namespace hml
