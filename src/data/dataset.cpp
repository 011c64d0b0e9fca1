#include "data/dataset.hpp"

#include "core/error.hpp"

#include <algorithm>

namespace hml {

Dataset::Dataset(Grid grid, Index fields, Names parameters)
    : grid_(std::move(grid)), fields_(fields), parameters_(std::move(parameters)) {
    checked_size({grid_.size(), fields}, "fields");
}

void Dataset::add(Trajectory trajectory) {
    try {
        const Index values = checked_size({trajectory.snapshots(), size()}, "times");
        if (values == 0 || std::ssize(trajectory.states) != values ||
            (!trajectory.rates.empty() && std::ssize(trajectory.rates) != values))
            fail(HML_ERROR_ARGUMENT, "states and rates must hold {} snapshots (at least one) of {} values",
                 trajectory.snapshots(), size());
        require_rising(trajectory.times, "times");
        require_finite(trajectory.states, "states");
        require_finite(trajectory.rates, "rates");
        Parameters(parameters_).set(trajectory.parameters, "parameter_values");
    } catch (const Error &error) {
        fail(error.status(), "trajectory {}: {}", trajectories_.size(), error.what());
    }
    trajectories_.push_back(std::move(trajectory));
}

void Dataset::adopt_parameters(const Names &names) {
    if (names != parameters_ && !(trajectories_.empty() && parameters_.empty()))
        fail(HML_ERROR_ARGUMENT, "data has the parameters \"{}\" and the model \"{}\"; use a new dataset",
             join(parameters_, ","), join(names, ","));
    parameters_ = names;
}

Properties Dataset::properties() const {
    Vector snapshots, has_rates, values;
    Names origins;
    for (const Trajectory &trajectory : trajectories_) {
        snapshots.push_back(static_cast<double>(trajectory.snapshots()));
        has_rates.push_back(trajectory.rates.empty() ? 0 : 1);
        values.insert(values.end(), trajectory.parameters.begin(), trajectory.parameters.end());
        if (!trajectory.origin.empty() && std::ranges::count(origins, trajectory.origin) == 0)
            origins.push_back(trajectory.origin);
    }
    Properties facts = grid_.properties();
    facts.add("fields", fields_);
    facts.add("size", size());
    facts.add("trajectories", trajectories_.size());
    facts.add("snapshots", snapshots);
    facts.add("has_rates", has_rates);
    facts.add("parameters", parameters_);
    facts.add("parameter_values", values);
    facts.add("origin", join(origins, "\n"));
    return facts;
}

const OptionTable &dataset_options() {
    static const OptionTable table{fields_option, parameters_option};
    return table;
}

const OptionTable &dataset_add_options() {
    static const OptionTable table{parameter_values_option};
    return table;
}

} // namespace hml
