#pragma once

#include "base/random.hpp"
#include "grid/grid.hpp"
#include "micro/micro.hpp"

#include <optional>

namespace hml {

/// What a patch is held at.
struct LocalState {
    Vector fields;
    Vector gradient; ///< Axis by axis, and within an axis field by field
    Vector parameters;
    Point position{};
};

/// What the user says of a law that is found from rates.
struct Pin {
    Vector state;
    std::optional<Vector> capacity; ///< dM/du of each field
    std::optional<Vector> flux;     ///< As the gradient is laid out
};

/// The states that a law must cover, and how well.
struct Range {
    /// Refuses a range that is missing, empty or reversed.
    Range(const Micro &micro, const Grid &grid, const Options &options);

    const Grid &grid;
    int dim;
    Index fields;
    Vector low, high;
    Vector steepest; ///< The largest gradient, laid out as that of a state
    Names parameter_names;
    Vector parameter_low, parameter_high; ///< Equal for one that is fixed
    double tolerance;
    Pin pin;
    Index seed;

    double width(Index field) const { return high[field] - low[field]; }
    double magnitude(Index field) const { return std::max(std::abs(low[field]), std::abs(high[field])); }
    /// The domain's longest side.
    double length() const;
    /// What fits aim for. They take a small part of the tolerance, and leave the rest for scales that are not apart.
    double fit_goal() const { return tolerance / 100; }

    /// In the middle of the domain with no gradient, and at this share of the range of each field and parameter.
    LocalState state_at(double share) const;
    /// Anywhere in the domain, with no gradient, and in the middle nine tenths of each range.
    LocalState random_state(Random &random) const;

    /// Such as "u = 300, u_x = 1e+04", for messages.
    std::string describe(const LocalState &state) const;
    /// Runs `body`. A failure of the model or of its patch is passed on with the state, and with what to do.
    template <class Body>
    auto at_state(const LocalState &state, const Body &body) const {
        try {
            return body();
        } catch (const Error &error) {
            fail_at(state, error);
        }
    }

private:
    [[noreturn]] void fail_at(const LocalState &state, const Error &error) const;
};

/// A share of a range at which no model is likely to do anything special: the golden section.
inline constexpr double ordinary_share = 0.618034;

/// The wave number, times the spacing, of the shortest wave that a law is checked for: about twelve points to a wave.
inline constexpr double resolved_wave = 0.5;

const OptionTable &learn_options();

} // namespace hml
