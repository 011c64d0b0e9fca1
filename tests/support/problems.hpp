// Users' problems with their closed forms, for tests and benchmarks of learning from a range.
#pragma once

#include "support/line_model.hpp"

namespace api {

struct Problem {
    Micro micro;
    Grid grid;
    std::string range; ///< As options
    /// F, S and M from the law's inputs, as the period goes to 0.
    std::function<Vector(const Vector &inputs)> exact;

    Operator law(Text options = "") const { return learn(micro, grid, range + " " + options); }
    /// The largest error of a law's outputs at 1,000 random inputs, each relative to its local size: that of its terms,
    /// and of its change over a hundredth of each field's range. Gradients spread over five decades.
    double error(const Operator &op) const;
};

/// 1.1 + sin(2 pi x / period), and its harmonic mean over the 20 bonds of a period.
double layered(double x, double period);
double layered_mean(double power = 1);

double wall_conductivity(double temperature);
inline constexpr double wall_capacity = 2.95e6;
LineModel wall_model(double layer);
double soil_conductivity(double head);
double soil_water(double head);
LineModel soil_model(double layer);

// Each takes the thickness of a layer, or the period.
Problem wall(double layer);
Problem soil(double layer);
Problem power_law(double period);
Problem porous_medium(double period);
Problem fisher(double period);
Problem chemotaxis(double period);
Problem graded(double period);
Problem drift(double period);
Problem cellular_flow(double period);
Problem pores(double period);
/// Poiseuille flow as a stepper whose 16 lanes are its state fields.
Problem channel();
/// A periodic cube of voxels with these labels, of which 255 are pores, as a callback.
Problem rock(const std::vector<uint8_t> &voxels, int64_t side);

// From other fields.

/// Hydrogen in a steel of two phases, with traps in local equilibrium (Oriani 1970). The temperature is a parameter.
Problem hydrogen(double layer);
/// The shallow-ice flux, -A H^5 H_x^3, over a bed whose softness A varies.
Problem shallow_ice(double period);
/// The vector potential in sheets of saturating iron with gaps between them, in 2D.
Problem laminated_iron(double layer);

} // namespace api
