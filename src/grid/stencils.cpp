#include "grid/stencils.hpp"

#include <map>

namespace hml {

Stencils::Stencils(const Extent &points, const std::vector<std::vector<Part>> &sums)
    : points_(points), count_(std::ssize(sums)) {
    for (int a = 0; a < 3; ++a) {
        for (const std::vector<Part> &parts : sums)
            for (const Part &part : parts)
                radius_[a] = std::max(radius_[a], part.op->radius(a));
        kinds_[a] = std::min(points[a], 2 * radius_[a] + 1);
    }
    for_each_index(kinds_, [&](Extent at, Index) {
        for (int a = 0; a < 3; ++a)
            at[a] += at[a] > radius_[a] ? points[a] - kinds_[a] : 0;
        for (const std::vector<Part> &parts : sums) {
            std::map<Index, double> merged;
            for (const Part &part : parts)
                part.op->for_each_tap(at, [&](Index other, double weight) {
                    merged[part.field * volume(points) + other - flatten(at, points)] += part.weight * weight;
                });
            taps_.emplace_back();
            for (const auto &[offset, weight] : merged)
                taps_.back().push_back({offset, weight});
        }
    });
}

bool Stencils::apply(TermSum sum, ConstValues u, Index first, Values out) const {
    sum.field = u.data() + first;
    bool finite = true;
    Extent at = unflatten(first, points_);
    const Index inner_end = points_[0] - radius_[0];
    for (Index done = 0; done < std::ssize(out);) {
        const bool inside = at[0] >= radius_[0] && at[0] < inner_end;
        const Index count = inside ? std::min(inner_end - at[0], std::ssize(out) - done) : 1;
        sum.stencils = taps_.data() + count_ * flatten({kind(0, at[0]), kind(1, at[1]), kind(2, at[2])}, kinds_);
        finite = sum.evaluate(done, done + count, out.data()) && finite;
        done += count;
        at[0] += count;
        for (int a = 0; a < 2 && at[a] == points_[a]; ++a) {
            at[a] = 0;
            ++at[a + 1];
        }
    }
    return finite;
}

} // namespace hml
