#include "learn/network_fit.hpp"

#include "core/vectors.hpp"
#include "learn/adam.hpp"
#include "learn/linear_fit.hpp"

namespace hml {
namespace {

Matrix residuals(const Law &law, const Samples &samples) {
    Matrix left = samples.rates;
    add_scaled(-1, predict(law, samples.inputs).values, left.values);
    return left;
}

Regression regression(const Law &law, const Samples &samples, bool weighted) {
    Regression problem{scaled_inputs(law.scaling, samples.inputs), residuals(law, samples),
                       weighted ? samples.weights : Vector(samples.size(), 1)};
    for (Index o = 0; o < law.outputs(); ++o)
        scale(law.output_scale[o] > 0 ? 1 / law.output_scale[o] : 0, problem.targets.column(o));
    return problem;
}

} // namespace

const OptionTable &recipe_options() {
    static const OptionTable table{
        {"recipe", Domain::choice("default|paper"), "default",
         "`paper`: two hidden layers of 32 with ReLU, Adam at 1e-3, batches of 64, mean squared error, no linear "
         "part."},
        {"hidden", Domain::integer(1, 4096).list(), "32,32", "The widths of the hidden layers."},
        {"activation", Domain::choice("tanh|relu"), "tanh", "Of the hidden layers."},
        {"steps", Domain::integer(0, 1e12), "",
         "The most Adam steps: by default 40,000, and 100,000 for the paper's recipe. 0 gives a linear law."},
        {"batch", Domain::integer(1, 1e6), "128", "Points in each Adam step."},
        {"learning_rate", Domain::positive(1), "3e-3", "Adam's first; it falls to nothing along a cosine."},
        seed_option};
    return table;
}

Recipe read_recipe(const Options &options) {
    const Index seed = options.integer("seed");
    if (options.word("recipe") == "paper") {
        const Index steps = options.integer_or("steps", 100000);
        if (steps == 0)
            fail(HML_ERROR_OPTION, "steps=0 leaves recipe=paper with no law at all; set more steps");
        return {true, {32, 32}, Activation::relu, steps, 64, 1e-3, seed};
    }
    const Index steps = options.integer_or("steps", 40000);
    if (steps == 0)
        return {false, {}, Activation::tanh, 0, 0, 0, seed};
    const Vector hidden = options.reals("hidden");
    return {false,
            {hidden.begin(), hidden.end()},
            options.word("activation") == "relu" ? Activation::relu : Activation::tanh,
            steps,
            options.integer("batch"),
            options.real("learning_rate"),
            seed};
}

Matrix predict(const Law &law, const Matrix &inputs) {
    Matrix out(inputs.rows, law.outputs());
    for_each_tile(inputs.rows, [&](Index first, Index count) {
        law.evaluate(Precision::full, count, &inputs.values[first], inputs.rows, &out.values[first], inputs.rows);
    });
    return out;
}

void fit_network(const SampleSplit &samples, const Recipe &recipe, Progress &progress, Law &law) {
    const Samples &held_out = samples.validation;
    const Matrix left = residuals(law, samples.training);
    law.output_scale.clear();
    for (Index o = 0; o < law.outputs(); ++o)
        law.output_scale.push_back(norm(left.column(o)) / std::sqrt(static_cast<double>(left.rows)));
    const double linear_error = relative_error(predict(law, held_out.inputs), held_out.rates, held_out.weights);
    if (!recipe.paper && (recipe.steps == 0 || linear_error < 1e-13))
        return;
    // Beside a close linear fit, a small gain is not worth a law that holds only inside the data's range.
    const double gain = linear_error < 1e-5 ? 30 : 2;

    NetworkShape shape{recipe.hidden, recipe.activation};
    shape.widths.insert(shape.widths.begin(), law.scaling.map.rows);
    shape.widths.push_back(law.outputs());
    Random random(recipe.seed, 3);
    Vector best = shape.random_weights(random);
    if (!recipe.paper) // Training then starts from the linear law.
        std::fill(best.begin() + shape.offset(shape.layers() - 1), best.end(), 0);

    const Regression validation = regression(law, held_out, !recipe.paper);
    Adam adam(shape, best, regression(law, samples.training, !recipe.paper), recipe.batch, random);
    const double start = loss(shape, best, validation);
    double least = start;
    const Index rounds = std::clamp<Index>(recipe.steps / 2000, 1, 100);
    for (Index round = 0; round < rounds; ++round) {
        const double done = static_cast<double>(round) / static_cast<double>(rounds);
        progress.update(done);
        const double decay = recipe.paper ? 1 : (1 + std::cos(std::numbers::pi * done)) / 2;
        for (Index left_over = recipe.steps * (round + 1) / rounds - recipe.steps * round / rounds; left_over > 0;
             left_over -= 200) {
            adam.take_steps(std::min<Index>(left_over, 200), decay * recipe.learning_rate);
            Progress::poll();
        }
        if (const double error = loss(shape, adam.weights(), validation); error < least) {
            least = error;
            best = adam.weights();
        }
        if (!recipe.paper && round >= 3 && least > start / 2)
            return;
    }
    if (recipe.paper || least <= start / gain)
        law.set_network(std::move(shape), std::move(best));
}

} // namespace hml
