#pragma once

#include "law/features.hpp"
#include "linalg/dense.hpp"

namespace hml {

/// Where a law's data lay. In z = map x - offset, it filled the box from -1 to 1, and lay within `reach` of some
/// centre. The centres rule out the box's empty corners, and the gaps between older and newer data.
struct Coverage {
    Matrix map;
    Vector offset;
    Matrix centres; ///< Inputs from the data, a row each
    double reach = 0;

    Coverage() = default;
    /// Of these inputs, a row each, and of what `earlier` covers.
    Coverage(const Matrix &inputs, const FeatureSet &features, const Point &spacing, const Coverage &earlier);

    /// Of a whole box.
    Coverage(ConstValues low, ConstValues high);

    /// To be called once the members above are set.
    void prepare();
    /// How far outside, in z, each of up to tile_points points lies; 0 if inside. Their inputs are `stride` apart.
    void distance(Index count, const double *inputs, Index stride, double *out) const;
    /// Random inputs between centres that are neighbours.
    Matrix draw(Index count) const;

private:
    Matrix scaled(const Matrix &inputs) const;

    Matrix scaled_centres_;
};

} // namespace hml
