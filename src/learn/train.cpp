#include "learn/train.hpp"

#include "core/vectors.hpp"
#include "learn/linear_fit.hpp"
#include "learn/network_fit.hpp"

namespace hml {
namespace {

/// The order of the engine that made all of the data, if one did.
std::optional<int> data_order(const Dataset &data) {
    const auto &all = data.trajectories();
    if (all.empty() || all[0].order.empty() ||
        !std::ranges::all_of(all, [&](const Trajectory &other) { return other.order == all[0].order; }))
        return std::nullopt;
    return read_order(all[0].order);
}

void add_stencil(const Dataset &data, const Options &options, FeatureSet &inputs) {
    const Grid &grid = data.grid();
    const int order = data_order(data).value_or(grid.periodic() ? spectral : 4);
    // Without the linear fit's check on stability, a wide stencil makes the waves that the data lacks grow.
    const Index for_spectral = options.word("recipe") == "paper" ? 3 : (grid.dim() < 3 ? 7 : 5);
    const Index width = options.integer_or("stencil", order != spectral ? order + 1 : for_spectral);
    if (width % 2 == 0)
        fail(HML_ERROR_OPTION, "stencil={} has no middle point; set stencil={}", width, width + 1);
    Extent reach{};
    for (int a = 0; a < grid.dim(); ++a)
        reach[a] = std::min(width - 1, grid.axis(a).points - 1) / 2;
    inputs.order = static_cast<int>(width - 1);
    inputs.add_neighbours(reach);
}

FeatureSet choose_inputs(const Dataset &data, const Options &options, const std::string &architecture) {
    FeatureSet inputs{data.grid().dim(), data.fields(), data.parameters(), {}};
    const bool listed = architecture != "discretized" && options.given("features");
    if (architecture == "discretized") {
        add_stencil(data, options, inputs);
    } else {
        inputs.order =
            options.given("derivatives") ? read_derivatives(options, data.grid()) : data_order(data).value_or(spectral);
        if (!listed)
            inputs.add_derivatives(2);
    }
    if (listed) {
        for (const std::string &name : options.words("features"))
            inputs.add(name);
        if (inputs.size() == 0)
            fail(HML_ERROR_OPTION, "features is empty; name at least one, or leave it out");
    }
    for (Index p = 0; p < std::ssize(data.parameters()) && !listed; ++p)
        if (std::ranges::any_of(data.trajectories(), [&](const Trajectory &other) {
                return other.parameters[p] != data.trajectories()[0].parameters[p];
            }))
            inputs.features.push_back({Feature::Kind::parameter, p});
    if (std::ranges::none_of(inputs.features, [](const Feature &f) { return f.kind == Feature::Kind::parameter; }))
        inputs.parameters.clear();
    return inputs;
}

TrainingReport assess(const Law &law, const SampleSplit &samples) {
    const Samples &seen = samples.training;
    TrainingReport report;
    report.training_error = relative_error(predict(law, seen.inputs), seen.rates, {});
    report.validation_error = relative_error(predict(law, samples.validation.inputs), samples.validation.rates, {});
    for (Index j = 0; j < law.inputs(); ++j) {
        const auto [low, high] = std::ranges::minmax(seen.inputs.column(j));
        report.input_low.push_back(low);
        report.input_high.push_back(high);
    }
    report.coefficients.resize(law.inputs() * law.outputs());
    const Index count = std::min<Index>(16, seen.size());
    const Index batches = std::min<Index>(1024, seen.size() / count);
    Vector slopes(count * report.coefficients.size());
    for (Index b = 0; b < batches; ++b) {
        law.differentiate(count, &seen.inputs.values[b * (seen.size() / batches)], seen.size(), slopes.data());
        for (Index k = 0; k < std::ssize(report.coefficients); ++k)
            report.coefficients[k] += mean(block(slopes, k, count)) / static_cast<double>(batches);
    }
    return report;
}

} // namespace

const OptionTable &train_options() {
    static const OptionTable table =
        OptionTable{
            {"architecture", Domain::choice("functional|discretized"), "functional",
             "`functional` maps derivatives to the rate, and runs on any grid. `discretized` maps a stencil's values, "
             "and holds for one spacing."},
            {"features", Domain::name().list(), "",
             "A functional law's inputs: fields (`u`, `v`, `w`, `u4`...), their derivatives (`u_x`, `u_xy`), "
             "coordinates "
             "(`x`) and parameters. By default all derivatives to second order, and each parameter that varies."},
            {"derivatives", Domain::choice("2|4|6|8|spectral"), "",
             "Their order. By default that of the engine that made the data; for other data, spectral on periodic axes "
             "and 4 on others."},
            {"stencil", Domain::integer(3, 15), "",
             "A discretized law's points along each axis. By default the data's order plus 1; for spectral data 7 (5 "
             "in 3D, and 3 under the paper's recipe)."},
            {"validation", Domain::real(0, 0.9), "0.2",
             "The share of trajectories held out, to stop training and to measure the error."},
            {"samples", Domain::integer(16, 1e9), "",
             "The most points drawn for training. By default as many as make three million numbers."},
            precision_option,
            progress_option} +
        recipe_options();
    return table;
}

Operator train(const Dataset &data, const Options &options) {
    Operator op;
    op.architecture = options.word("architecture");
    op.inputs = choose_inputs(data, options, op.architecture);
    op.spacing = data.grid().spacing();
    op.precision = read_precision(options);
    const Recipe recipe = read_recipe(options);
    const double held_out = options.real("validation");
    const Index most = options.integer_or("samples", 3000000 / (op.inputs.size() + data.fields() + 1));
    Progress progress("train", options.flag("progress"));
    options.finish(fmt::format("with architecture={} and this recipe", op.architecture));

    progress.update(0);
    const SampleSplit samples = draw_samples(data, op.inputs, held_out, most, recipe.seed);
    Law &law = op.law;
    law.scaling = scale_inputs(samples.training, op.inputs, op.spacing, !recipe.paper);
    if (max_abs(law.scaling.map.values) == 0 || max_abs(samples.training.rates.values) == 0)
        fail(HML_ERROR_ARGUMENT, "data is constant from trajectory 0 on: {} never change, so there is nothing to learn",
             max_abs(law.scaling.map.values) == 0 ? "the features" : "the states");
    if (recipe.paper) {
        law.linear = Matrix(data.fields(), op.inputs.size());
        law.constant.assign(data.fields(), 0);
    } else {
        fit_linear_part(samples.training, op.inputs, law);
    }
    fit_network(samples, recipe, progress, law);

    op.report = assess(law, samples);
    op.report.options = options.text();
    op.report.data_origin = data.properties().text("origin");
    if (!std::isfinite(op.report.training_error + op.report.validation_error))
        fail(HML_ERROR_NUMERICAL, "training overflowed; the data's values are too large, or learning_rate is");
    if (op.report.validation_error > 0.05)
        warn(fmt::format("the law explains the held-out rates only to a relative mean squared error of {:.2g}; it may "
                         "need other features, more data or more steps",
                         op.report.validation_error));
    progress.update(1);
    return op;
}

} // namespace hml
