#pragma once

#include "learn/range/fit/piece_fit.hpp"

namespace hml {

/// A table, fitted by halving its worst piece until all reach the goal, or the samples run out.
struct TableFit {
    explicit TableFit(const FitRequest &request);

    /// Its inputs are the places of the request's variables. It leaves out those that it does not depend on.
    Table table;
    /// The relative noise of the samples where that set the limit, and otherwise 0.
    double noise = 0;
    /// The boxes that have not reached the goal and that noise does not explain, with the worst first.
    std::vector<Table::Piece> unresolved;
};

} // namespace hml
