#pragma once

#include "learn/range/patch/fine_model.hpp"
#include "learn/range/survey/survey.hpp"

namespace hml {

/// Runs the model on rough states of one patch, to fill in all of a survey that follows its period. The noise comes
/// first.
class Trials {
public:
    explicit Trials(Survey &survey);
    /// By fourth differences along a line of states that have no rounding of their own (More and Wild 2011).
    void measure_noise();
    /// The two outer faces along an axis are images of each other, so a flux on one alone is a slip in the callback's
    /// loop.
    void refuse_missing_faces();
    void refuse_time();
    /// Compares patches all over the domain, at several states and times, with those at home.
    void find_grading();
    void find_neighbours();
    void find_singular_ends();
    /// Scans a field's range for the sharpest bends in the size of each term.
    void find_abrupt_changes(Index field);

private:
    /// The most that a rough state departs from its level, as a share of the range.
    static constexpr double roughness = 3e-4;
    /// Terms that agree to this share are the same. The rounding of x / period in a model's coefficients lies below it.
    static constexpr double same_terms = 1e-7;
    /// Some states lie this near to the ends of the range.
    static constexpr double near_end = 0.02;

    static double time_at(double share);
    [[noreturn]] void fail_for_time(const LocalState &state, double time) const;
    /// Moves a state by whole periods to point k of a sequence that fills the domain evenly: the multiples of the
    /// powers of 1 / r, where r^(dim + 1) = r + 1.
    LocalState moved_to_place(LocalState state, Index k) const;
    /// Whether `term` stays the same at points `stride` apart, while the state changes at the offsets that `moves`
    /// picks.
    template <class Moves>
    bool ignores(Index term, const LocalState &state, const Moves &moves, const Extent &stride);
    void draw_pattern();
    /// The terms at a state with so much of the pattern on it. Those of ghosts are zero.
    Vector run(const LocalState &state, double amount, double time = 0);
    /// The terms at a level state, where sources show, and at a rough one.
    std::array<Vector, 2> look(const LocalState &state, double time = 0);
    bool differ(const std::array<Vector, 2> &first, const std::array<Vector, 2> &second) const;

    Survey &survey_;
    const Range &range_;
    FineModel model_;
    FineModel::Site site_;
    Random random_;
    Vector amplitudes_, pattern_;
    bool asks_time_ = survey_.micro->user_data() && !survey_.micro->traits().linear;
    double relative_noise_ = 0; ///< Of the terms at a rough state
};

} // namespace hml
