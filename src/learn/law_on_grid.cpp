#include "learn/law_on_grid.hpp"

#include "core/vectors.hpp"

namespace hml {
namespace {

FeatureSet subset(const FeatureSet &all, const std::vector<Index> &kept) {
    FeatureSet some = all;
    some.features.clear();
    for (const Index j : kept)
        some.features.push_back(all.features[j]);
    return some;
}

} // namespace

Values tile_room(Index columns) {
    thread_local Vector room;
    room.resize(std::max<std::size_t>(room.size(), Law::tile * columns));
    return room;
}

LawOnGrid::LawOnGrid(const Law &law, const FeatureSet &inputs, const Grid &grid, int face)
    : law_(law.on_used_inputs()), inputs_(subset(inputs, law.used_inputs())), features_(inputs_, grid, face),
      points_(grid.points()) {}

void LawOnGrid::evaluate(Precision precision, ConstValues u, ConstValues parameters, Values out) {
    features_.load(u, parameters);
    for_each_tile(volume(points_), [&](Index first, Index count) {
        const Values in = tile_room(law_.inputs());
        features_.fill(first, count, in);
        law_.evaluate(precision, count, in.data(), count, &out[first], volume(points_));
    });
}

void LawOnGrid::differentiate(ConstValues u, ConstValues parameters) {
    const Index points = volume(points_);
    slopes_.resize(law_.inputs() * law_.outputs() * points);
    features_.load(u, parameters);
    for_each_tile(points, [&](Index first, Index count) {
        const Values in = tile_room(law_.inputs());
        features_.fill(first, count, in);
        law_.differentiate(count, in.data(), count, slopes_.data() + first, points);
    });
}

void LawOnGrid::multiply(ConstValues v, ConstValues parameters, Values out) {
    const Index points = volume(points_);
    features_.load(v, parameters);
    for_each_tile(points, [&](Index first, Index count) {
        const Values changes = tile_room(law_.inputs());
        features_.fill(first, count, changes);
        for (Index o = 0; o < law_.outputs(); ++o) {
            const Values sum = out.subspan(o * points + first, count);
            std::ranges::fill(sum, 0);
            for (Index j = 0; j < law_.inputs(); ++j)
                if (inputs_.features[j].of_field())
                    add_products(block(slopes_, o * law_.inputs() + j, points).subspan(first, count),
                                 block(changes, j, count), sum);
        }
    });
}

void LawOnGrid::add_to_row(const Extent &at, Index output, double factor, Index row, SparseMatrix &jacobian) const {
    Index slope = output * law_.inputs() * volume(points_) + flatten(at, points_);
    auto op = operators().begin();
    for (const Feature &feature : inputs_.features) {
        if (feature.of_field())
            (op++)->for_each_tap(at, [&](Index other, double weight) {
                jacobian.at(row, feature.which * volume(points_) + other) += factor * slopes_[slope] * weight;
            });
        slope += volume(points_);
    }
}

} // namespace hml
