#pragma once

#include "learn/range/study.hpp"

namespace hml {

/// The coefficients of a balance law, by kind. Each list is in the order of the outputs.
struct BalanceQuantities {
    explicit BalanceQuantities(const LawInputs &inputs);

    /// F = drift_flux - diffusivity grad u. For each output, the diffusivities are laid out as a gradient is.
    std::vector<Quantity> drift_fluxes, diffusivities;
    /// F as one table, where it is not linear in the gradient.
    std::vector<Quantity> fluxes;
    std::vector<Quantity> sources, stored;
};

/// The readings of diffusivities in that order. Each is measured against itself, or if it is small, against the largest
/// of its flux. Returns those largest ones, by field, each times the range of the field that it acts on.
Vector read_diffusivities(const Range &range, ConstValues values, Study::Readings readings);
/// The readings of a whole flux, each against the largest of its field.
void read_fluxes(const Range &range, ConstValues values, Study::Readings readings);
/// The reading of a stored amount, such that its capacity is fitted to the goal too.
Reading read_stored(double value, double capacity, double width, double noise);

/// How a coefficient of a field's flux or rate is measured if it is not its own along one axis: against this share of
/// the largest. An own one that is tiny, as across a barrier, is measured against the second.
inline constexpr double cross_share = 0.1, own_share = 1e-3;

} // namespace hml
