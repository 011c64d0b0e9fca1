#pragma once

#include "learn/range/patch/held_patch.hpp"

namespace hml {

/// A patch whose fine structure has come to rest under a coarse state, as in the heterogeneous multiscale method (E and
/// Engquist 2003). What is left of its supply is the storage of each field times that field's coarse rate.
class SteadyPatch : public HeldPatch {
public:
    using HeldPatch::HeldPatch;

    /// Fails if the model has no steady patch there.
    void solve(const LocalState &wanted, Mode how);
    /// Solves again under these slopes and curvatures.
    void solve_under(const Profile &trend);
    /// Makes the matrix that of the steady profile.
    void update_jacobian();

    Vector rates; ///< Of the coarse fields
    Vector means; ///< F, S and M, for a balance
    /// What the unknowns lack of the steady state, which is too little to be added to them.
    Vector remainder;
    /// What is left of the supply. It is zero at the unknowns that move.
    Vector imbalance;

private:
    void newton();
    /// The supply less what the rates store, and Newton's step from there.
    Correction newton_step(PatchTerms &terms);
    /// Takes as much of a step as brings the next one down, and returns that next one. Nothing if no part of it does.
    std::optional<Correction> search_line(const Correction &full, double longest, int halvings, PatchTerms &terms);
    /// How far the profile departs from a level state.
    double spread() const;
    /// Finds how the steady profile changes with each coarse field. Returns by how much that changed.
    double update_modes();

    bool jacobian_is_current_ = false;
};

} // namespace hml
