#include "learn/law_on_grid.hpp"

namespace hml {
namespace {

/// This thread's room for one tile of features or slopes. It grows once.
template <int which>
Values tile_room(Index columns) {
    thread_local Vector room;
    room.resize(std::max<std::size_t>(room.size(), Law::tile * columns));
    return room;
}

FeatureSet subset(const FeatureSet &all, const std::vector<Index> &kept) {
    FeatureSet some = all;
    some.features.clear();
    for (const Index j : kept)
        some.features.push_back(all.features[j]);
    return some;
}

} // namespace

LawOnGrid::LawOnGrid(const Law &law, const FeatureSet &inputs, const Grid &grid, int face)
    : law_(law.on_used_inputs()), inputs_(subset(inputs, law.used_inputs())), features_(inputs_, grid, face),
      points_(grid.points()) {}

void LawOnGrid::evaluate(Precision precision, ConstValues u, ConstValues parameters, Values out) {
    features_.load(u, parameters);
    for_each_tile(volume(points_), [&](Index first, Index count) {
        const Values in = tile_room<0>(law_.inputs());
        features_.fill(first, count, in);
        law_.evaluate(precision, count, in.data(), count, &out[first], volume(points_));
    });
}

void LawOnGrid::differentiate(ConstValues u, ConstValues parameters) {
    const Index length = law_.inputs() * law_.outputs();
    slopes_.resize(length * volume(points_));
    features_.load(u, parameters);
    for_each_tile(volume(points_), [&](Index first, Index count) {
        const Values in = tile_room<0>(law_.inputs());
        const Values slopes = tile_room<1>(length);
        features_.fill(first, count, in);
        law_.differentiate(count, in.data(), count, slopes.data());
        for (Index i = 0; i < count; ++i)
            for (Index k = 0; k < length; ++k)
                slopes_[(first + i) * length + k] = slopes[k * count + i];
    });
}

void LawOnGrid::add_to_row(const Extent &at, Index output, double factor, Index row, SparseMatrix &jacobian) const {
    const double *slope = slopes_.data() + (flatten(at, points_) * law_.outputs() + output) * law_.inputs();
    auto op = operators().begin();
    for (const Feature &feature : inputs_.features) {
        if (feature.of_field())
            (op++)->for_each_tap(at, [&](Index other, double weight) {
                jacobian.at(row, feature.which * volume(points_) + other) += factor * *slope * weight;
            });
        ++slope;
    }
}

} // namespace hml
