#pragma once

#include "learn/range/range.hpp"

namespace hml {

/// What a few runs of the model show, before any patch is brought to rest. Patches are planned from it.
struct Survey {
    /// Refuses a model that is random or depends on time. Keeps a reference to `range`.
    Survey(std::shared_ptr<const Micro> given, const Range &range);

    const Range &range;
    /// The model, or the periodic window that stands for a random medium.
    std::shared_ptr<const Micro> micro;
    /// The points of a patch: one period, or a window of a model that has none.
    Extent period{1, 1, 1};
    bool repeats = true;
    double sampling_error = 0; ///< Of the window of a random medium

    std::array<bool, 3> graded{}; ///< The model changes slowly along this axis
    /// Where patches lie along the other axes. A coefficient of x / period has its least rounding near 0.
    Point home{};
    /// States at which the model changes abruptly, or first differs from elsewhere. Samples might miss them.
    std::vector<LocalState> landmarks;
    bool along_axes_only = false;
    bool source_sees_gradient = false;
    /// How exact the model is, as a relative error of the fields that it is given.
    double noise = 0;
    /// The same without the rounding of those fields, which the model is not to blame for.
    double own_noise = 0;
    /// (lower and upper end, fields): the model changes fast just inside that end of the range, as u^p does at 0.
    std::vector<bool> singular_ends;

    bool is_graded() const { return graded[0] || graded[1] || graded[2]; }
    /// Far more than rounding in double precision would make it.
    bool is_noisy() const { return noise > 1e-13; }
    /// The noise that is left in a supply. That of a rate has the rounding of the fields restored.
    double supply_noise() const;
    Index unknowns() const { return volume(period) * micro->traits().state_fields; }
    double patch_length(int axis) const { return static_cast<double>(period[axis]) * micro->traits().spacing[axis]; }
    /// How far from its centre a run feels a gradient.
    double reach(int axis) const;

    /// The distance of a value from the nearest singular end of its range; with none, the width of that range.
    double smooth_span(Index field, double value) const;
    /// The change of a field near a value that balances truncation against noise in a first difference, and in a
    /// second.
    double first_step(Index field, double value) const;
    double second_step(Index field, double value) const;
    /// A small gradient that changes a field by `step` across a patch.
    double probe_gradient(int axis, Index field, double step) const;

    /// How many runs of one kind are worth their time: `cheap` on a small patch, down to `costly` on a large one.
    Index affordable(Index cheap, Index costly) const;
};

} // namespace hml
