#pragma once

#include "law/tabulated/coefficient_sum.hpp"
#include "learn/range/law_inputs.hpp"
#include "learn/range/patch/patch_pool.hpp"

namespace hml {

/// The largest error of one kind, and why it is there.
struct Miss {
    double error = 0;
    std::string cause; ///< With the place, and what to do

    void keep_worse(const Miss &other) {
        if (other.error > error)
            *this = other;
    }
};

/// A coefficient that is to be fitted.
struct Quantity {
    enum class Role {
        plain,
        diffusivity,       ///< Of a field down its own gradient: it stays positive
        cross_diffusivity, ///< It levels off outside the range, as those do
        flux,              ///< It levels off with the state, and goes on with the gradient
    };

    Coefficient coefficient;
    Role role = Role::plain;
    /// The input whose derivative must be as exact as a value, or -1.
    Index differentiated = -1;
};

/// Coefficients that one experiment measures together, as functions of the same variables.
struct Study {
    using Readings = std::span<Reading>;
    /// Gives a reading of each quantity for each set of the law's inputs.
    using Measure = std::function<std::vector<Reading>(const std::vector<Vector> &inputs)>;

    std::vector<Variable> variables;
    std::vector<Quantity> quantities;
    Measure measure;
    /// Samples that show what lies between a table's own; fresh ones that check it; and the most for one table.
    Index scouts = 64, checks = 64, most_samples = 20000;

    /// Measures on the pool's patches, and sets the numbers of samples by their cost.
    void run_on(PatchPool &pool, const std::function<void(SteadyPatch &, ConstValues inputs, Readings)> &experiment);
    /// Measures on this thread.
    void work_out(const std::function<void(ConstValues inputs, Readings)> &formula);
};

/// Coefficients with their tables.
struct Fitted {
    std::vector<Coefficient> coefficients;
    Miss miss;   ///< At fresh samples
    Names notes; ///< For the report

    void add(Fitted more);
};

/// Fits each quantity that is not zero.
Fitted fit_study(const Study &study, const LawInputs &inputs);

} // namespace hml
