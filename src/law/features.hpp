#pragma once

#include "grid/stencils.hpp"

namespace hml {

/// One input of a law.
struct Feature {
    enum class Kind { derivative, neighbour, position, parameter };

    Kind kind = Kind::derivative;
    Index which = 0; ///< The field, axis or parameter
    Extent counts{}; ///< Derivatives along each axis, or the neighbour's offset

    bool of_field() const { return kind == Kind::derivative || kind == Kind::neighbour; }
    bool is_neighbour() const { return kind == Kind::neighbour; }
    Index order() const { return counts[0] + counts[1] + counts[2]; }
    bool operator==(const Feature &) const = default;
};

/// The inputs of a law, and what they refer to.
struct FeatureSet {
    int dim = 1;
    Index fields = 1;
    Names parameters;
    std::vector<Feature> features;
    /// Of the derivatives, or of the stencil past a Dirichlet side.
    int order = 2;
    int bounded_order = 4; ///< What spectral means on a bounded axis

    Index size() const { return std::ssize(features); }
    /// Such as "u_xy", "x", or "u@-1:0" for a neighbour.
    Names names() const;
    /// The place of a feature; -1 if it is missing.
    Index find(const Feature &feature) const;
    /// The place of each field's first derivative, axis by axis and within an axis field by field; -1 if it is missing.
    std::vector<Index> gradient_inputs() const;
    /// The largest offset of a neighbour along each axis.
    Extent neighbour_reach() const;

    void add(const std::string &name);
    void add_derivatives(Index degree);
    /// Every value in a box with this reach, x fastest.
    void add_neighbours(const Extent &reach);
};

/// The key `derivatives`. Refuses spectral ones on a grid with no periodic axis.
int read_derivatives(const Options &options, const Grid &grid);

/// Refuses a parameter that has the name of a field, a derivative or a coordinate.
void require_distinct_names(int dim, Index fields, const Names &parameters);

/// u, v, w, u4, u5...
std::string field_name(Index field);

/// Works out the features of states on one grid.
class FeatureMap {
public:
    /// At the points, or half-way to the next along the axis `face`.
    FeatureMap(const FeatureSet &set, const Grid &grid, int face = -1);

    bool is_local() const { return local_; }
    /// The operators of the features that depend on a field, in their order.
    const std::vector<GridOperator> &operators() const { return operators_; }

    /// Takes a state, and keeps views of both arguments. Features that are not local are worked out here.
    void load(ConstValues u, ConstValues parameters);
    /// Writes out(count, features) for the points from `first` on. Any threads may call it at once.
    void fill(Index first, Index count, Values out) const;
    /// The same for one feature. Where its values are in memory already, it returns that place and leaves `room` alone.
    const double *column(Index feature, Index first, Values room) const;
    /// Null unless the feature is a local operator on a field.
    const GridOperator *local_operator(Index feature) const;

private:
    std::vector<Feature> features_;
    Grid grid_;
    int face_;
    std::vector<GridOperator> operators_;
    bool local_ = true;
    Term plain_{{}, 1, 0}; ///< The first stencil alone
                           // By feature:
    std::vector<Index> operator_of_;
    std::vector<std::optional<Stencils>> stencils_;
    std::vector<Vector> whole_; ///< For an operator that is not local
    Vector scratch_;
    ConstValues u_, parameters_;
};

} // namespace hml
