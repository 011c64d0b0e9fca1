// Pairwise aggregation with the quality measure of Napov and Notay: two groups with diagonals d and e, and a
// conductance w between them, leave a two-grid condition number of about d e / ((d + e) w).
#include "core/multigrid/network.hpp"
#include "core/threads.hpp"

#include <algorithm>

namespace hml {
namespace {

/// The groups of one chunk. A group is named by its first node, and its nodes form a list.
class Grouping {
public:
    Grouping(const Network &network, Index chunk, std::vector<std::uint32_t> &groups)
        : network_(network), first_(network.chunk_start(chunk)), count_(network.chunk_start(chunk + 1) - first_),
          groups_(groups), next_(count_, no_group), diagonal_(count_) {
        for (Index i = first_; i < first_ + count_; ++i) {
            float ground = 0, &sum = diagonal_[i - first_];
            for (const auto &[to, weight] : network.of(i)) {
                sum += weight;
                ground += to == network.size() ? weight : 0;
            }
            groups_[i] = ground >= 0.8F * sum ? no_group : static_cast<std::uint32_t>(i);
        }
    }

    void pair_up(double worst_quality) {
        std::vector<char> taken(count_);
        std::vector<float> sums(count_);
        std::vector<std::uint32_t> touched;
        for (Index own = 0; own < count_; ++own) {
            if (groups_[first_ + own] != first_ + own || taken[own])
                continue;
            std::uint32_t last = 0;
            for (auto i = static_cast<std::uint32_t>(own); i != no_group; last = i, i = next_[i])
                for (const auto &[to, weight] : network_.of(first_ + i)) {
                    if (to < first_ || to >= first_ + count_ || groups_[to] == no_group)
                        continue;
                    const auto other = static_cast<std::uint32_t>(groups_[to] - first_);
                    if (other == own || taken[other] || weight == 0)
                        continue;
                    if (sums[other] == 0)
                        touched.push_back(other);
                    sums[other] += weight;
                }
            std::uint32_t best = no_group;
            double least = worst_quality;
            for (const std::uint32_t other : touched) {
                const double d = diagonal_[own], e = diagonal_[other];
                if (const double quality = d * e / ((d + e) * sums[other]); quality < 0.99 * least) {
                    least = quality;
                    best = other;
                }
                sums[other] = 0;
            }
            touched.clear();
            if (best == no_group)
                continue;
            taken[own] = 1;
            diagonal_[own] += diagonal_[best];
            next_[last] = best;
            for (std::uint32_t i = best; i != no_group; i = next_[i])
                groups_[first_ + i] = static_cast<std::uint32_t>(first_ + own);
        }
    }

    /// Lists the nodes group by group, and returns where each group starts among them.
    std::vector<std::uint32_t> list(std::vector<std::uint32_t> &nodes) const {
        std::vector<std::uint32_t> starts{0};
        for (Index own = 0; own < count_; ++own) {
            if (groups_[first_ + own] != first_ + own)
                continue;
            for (auto i = static_cast<std::uint32_t>(own); i != no_group; i = next_[i])
                nodes.push_back(static_cast<std::uint32_t>(first_ + i));
            starts.push_back(static_cast<std::uint32_t>(nodes.size()));
        }
        return starts;
    }

private:
    const Network &network_;
    Index first_, count_;
    std::vector<std::uint32_t> &groups_;
    std::vector<std::uint32_t> next_;
    std::vector<float> diagonal_;
};

struct Members {
    std::vector<std::uint32_t> nodes, starts;
    Index first_group = 0;

    Index size() const { return std::ssize(starts) - 1; }
    std::span<const std::uint32_t> of(Index k) const {
        return {nodes.data() + starts[k], nodes.data() + starts[k + 1]};
    }
};

/// The links of one chunk's groups. Sums are exact enough in double precision to round alike from both ends.
Network link_groups(const Network &fine, const Members &members, const std::vector<std::uint32_t> &groups,
                    std::uint32_t ground) {
    Network part;
    std::vector<std::pair<std::uint32_t, double>> row;
    for (Index k = 0; k < members.size(); ++k) {
        row.clear();
        for (const std::uint32_t node : members.of(k))
            for (const auto &[to, weight] : fine.of(node)) {
                const std::uint32_t other = std::min(groups[to], ground);
                if (other == members.first_group + k || weight == 0)
                    continue;
                const auto found = std::ranges::find(row, other, &std::pair<std::uint32_t, double>::first);
                (found == row.end() ? row.emplace_back(other, 0) : *found).second += weight;
            }
        for (const auto &[to, weight] : row)
            part.links.push_back({to, static_cast<float>(weight)});
        part.links.resize(part.starts.back() + (row.size() + 3) / 4 * 4, {ground, 0});
        part.end_node();
    }
    return part;
}

} // namespace

Network coarsen(const Network &fine, int passes, double worst_quality, std::vector<std::uint32_t> &groups) {
    groups.assign(fine.size() + 1, no_group);
    std::vector<Members> members(fine.chunks());
    parallel_for(fine.chunks(), available_threads(), [&](Index chunk, int) {
        Grouping grouping(fine, chunk, groups);
        for (int pass = 0; pass < passes; ++pass)
            grouping.pair_up(worst_quality);
        members[chunk].starts = grouping.list(members[chunk].nodes);
    });
    std::uint32_t count = 0;
    for (Members &chunk : members) {
        chunk.first_group = count;
        for (Index k = 0; k < chunk.size(); ++k, ++count)
            for (const std::uint32_t node : chunk.of(k))
                groups[node] = count;
    }
    std::vector<Network> parts(fine.chunks());
    parallel_for(fine.chunks(), available_threads(),
                 [&](Index chunk, int) { parts[chunk] = link_groups(fine, members[chunk], groups, count); });

    Network coarse;
    std::size_t links = 0;
    for (const Network &part : parts)
        links += part.links.size();
    coarse.links.reserve(links);
    for (Network &part : parts) {
        for (Index k = 1; k <= part.size(); ++k)
            coarse.starts.push_back(static_cast<std::uint32_t>(coarse.links.size() + part.starts[k]));
        coarse.links.insert(coarse.links.end(), part.links.begin(), part.links.end());
        part = {};
    }
    return coarse;
}

} // namespace hml
