#pragma once

#include "core/progress.hpp"
#include "learn/law.hpp"
#include "learn/samples.hpp"

namespace hml {

/// How the network is trained.
struct Recipe {
    /// The paper's: no linear part, plain squared error, and a constant learning rate for all the steps.
    bool paper;
    std::vector<Index> hidden;
    Activation activation;
    Index steps, batch;
    double learning_rate;
    Index seed;
};

const OptionTable &recipe_options();
Recipe read_recipe(const Options &options);

/// Gives the law a network for what its linear part leaves, with the weights that did best on the held-out points.
/// The default recipe leaves it without one unless that at least halves the error, or cuts a small one thirtyfold.
void fit_network(const SampleSplit &samples, const Recipe &recipe, Progress &progress, Law &law);

/// The law's outputs for rows of inputs, in double precision.
Matrix predict(const Law &law, const Matrix &inputs);

} // namespace hml
