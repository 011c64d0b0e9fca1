#pragma once

#include "base/types.hpp"

#include <functional>

namespace hml {

/// One measured value.
struct Reading {
    double value = 0;
    /// What its error is relative to: its own size, and that of the terms beside which it acts.
    double size = 0;
    /// A value below this may be rounding alone.
    double noise = 0;
};

/// One variable of a table.
struct Variable {
    Index input; ///< Of the law
    double low, high;
    /// Samples keep this far from the ends, so that the model's runs stay in its range.
    double margin_low = 0, margin_high = 0;
    double least_width; ///< Of a piece
    /// Near a zero of the function, errors are relative to its change over this distance.
    double resolution;
    /// The function is taken not to depend on it.
    bool ignored = false;
};

struct Sample {
    Vector point; ///< By variable
    Reading reading;
    /// A neighbouring piece took it, and it counts for the boxes that it lies on the side of.
    bool shared = false;
};

/// What a table is fitted to.
struct FitRequest {
    std::vector<Variable> variables;
    std::function<std::vector<Reading>(const std::vector<Vector> &points)> measure;
    double goal; ///< The relative error to reach
    Index most_samples;
    /// The variable whose derivative must reach the goal too, with sizes that are that derivative times its range; or
    /// -1.
    Index differentiated = -1;
    /// Points that the table must agree with. They show what lies between its own samples.
    std::vector<Sample> scouts;
};

} // namespace hml
