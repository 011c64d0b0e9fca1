#pragma once

#include "learn/trajectories/samples.hpp"
#include "runtime/progress.hpp"

namespace hml {

/// How the network is trained.
struct Recipe {
    enum class Trainer { automatic, levenberg_marquardt, lbfgs, adam };

    /// The paper's: no linear part, plain squared error, and Adam alone at a constant learning rate.
    bool paper = false;
    std::vector<Index> hidden; ///< Empty for a linear law
    Activation activation = Activation::tanh;
    Trainer trainer = Trainer::adam;
    Index steps = 0, batch = 0; ///< Of Adam
    double learning_rate = 0;
    Index iterations = 0; ///< Of the second-order trainer; 0 to choose
    double tolerance = 0;
    Index seed = 0;
    /// Its ranks share out the samples of each step.
    Team *team = Team::alone().get();

    /// How many samples the second-order trainer takes for a law with these inputs and outputs.
    Index sample_count(Index inputs, Index outputs, Index fields) const;
};

const OptionTable &recipe_options();
/// `start` is the network to go on from, if it has any widths. Adam is left out unless `with_adam`.
Recipe read_recipe(const Options &options, const NetworkShape &start, bool with_adam);

/// Trains the law's network, or gives it one for what its linear part leaves, with the weights that did best on the
/// held-out samples. Adam takes all the samples, and the second-order trainer the `core`.
///
/// A new network must halve the linear law's error, or cut a small one thirtyfold, or the law stays without.
void fit_network(const SampleSplit &all, const std::function<const SampleSplit &()> &core, const Recipe &recipe,
                 Progress &progress, Regression &law);

} // namespace hml
