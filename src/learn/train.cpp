#include "learn/train.hpp"

#include "core/vectors.hpp"
#include "learn/assessment.hpp"
#include "learn/feature_choice.hpp"
#include "learn/fit/flux_fit.hpp"
#include "learn/fit/linear_fit.hpp"
#include "learn/sparse/sparse_fit.hpp"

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

FeatureSet choose_inputs(const Rates &rates, const Options &options, const std::string &architecture) {
    const Dataset &data = rates.data;
    FeatureSet inputs{data.grid().dim(), data.fields(), data.parameters(), {}};
    const bool given = architecture != "discretized" && options.given("features");
    const bool fewest = given && options.words("features") == Names{"auto"};
    const bool listed = given && !fewest;
    if (fewest && architecture == "flux")
        fail(HML_ERROR_OPTION, "features=auto is not for architecture=flux; list them, or leave it out");
    if (architecture == "discretized") {
        add_stencil(data, options, inputs);
    } else {
        inputs.order =
            options.given("derivatives") ? read_derivatives(options, data.grid()) : data_order(data).value_or(spectral);
        if (!listed)
            inputs.add_derivatives(architecture == "flux" ? 1 : fewest && inputs.dim == 1 ? 4 : 2);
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
    if (fewest)
        inputs = fewest_features(rates, inputs, options.integer("seed"));
    if (std::ranges::none_of(inputs.features, [](const Feature &f) { return f.kind == Feature::Kind::parameter; }))
        inputs.parameters.clear();
    return inputs;
}

void require_fit(const Operator &start, const Dataset &data) {
    const FeatureSet &inputs = start.inputs;
    if (inputs.dim != data.grid().dim() || inputs.fields != data.fields() ||
        (!inputs.parameters.empty() && inputs.parameters != data.parameters()))
        fail(HML_ERROR_ARGUMENT,
             "start has dim {}, {} fields and the parameters \"{}\", and data has others; they must agree", inputs.dim,
             inputs.fields, join(inputs.parameters, ","));
    start.require_spacing(data.grid());
}

/// One training, from its options to its report.
class Training {
public:
    Training(const Rates &rates, const Options &options, Operator &op)
        : rates_(rates), options_(options), op_(op), law_(op.law), fresh_(op.law.constant.empty()),
          held_out_(options.real("validation")), progress_("train", options.flag("progress")) {}

    void run() {
        if (op_.architecture == "sparse")
            sparse();
        else if (op_.architecture == "flux")
            flux();
        else
            network();
        progress_.update(1);
    }

private:
    void begin() {
        options_.finish(fresh_ ? fmt::format("with architecture={} and this recipe", op_.architecture)
                               : "when a law is trained further");
        progress_.update(0);
    }

    /// A law without a network is fitted anew, and so knows only the new data.
    void start_afresh() {
        law_ = {};
        op_.report = {.options = op_.report.options};
    }

    SampleSplit draw(const FeatureSet &inputs, Index seed) {
        const Index most = options_.integer_or("samples", 3000000 / (inputs.size() + inputs.fields + 1));
        begin();
        check_time_differences(rates_);
        return draw_samples(rates_, inputs, held_out_, most, seed);
    }

    void measure(const SampleSplit &samples) {
        op_.report.training_error = relative_error(predict(law_, samples.training), samples.training.rates, {});
        op_.report.validation_error = relative_error(predict(law_, samples.validation), samples.validation.rates, {});
    }

    void require_variation() const {
        if (max_abs(law_.scaling.map.values) == 0)
            fail(HML_ERROR_ARGUMENT,
                 "the features {} are constant from trajectory 0 on, so there is nothing to learn from",
                 join(op_.inputs.names(), ","));
    }

    void network() {
        const Recipe recipe = read_recipe(options_, law_.shape(), law_.weights().empty());
        const bool tries_polynomial =
            op_.architecture == "functional" && !recipe.paper && !recipe.hidden.empty() && law_.weights().empty();
        const Index degree = tries_polynomial ? read_degree(options_, op_.inputs, 1) : 1;
        const SampleSplit all = draw(op_.inputs, recipe.seed);
        std::optional<SampleSplit> spread;
        const auto core = [&]() -> const SampleSplit & {
            const Index count = recipe.sample_count(law_.inputs(), law_.outputs(), op_.inputs.fields);
            return spread ? *spread
                          : spread.emplace(
                                SampleSplit{spread_out(all.training, count), spread_out(all.validation, count / 2)});
        };
        if (law_.weights().empty()) {
            start_afresh();
            law_.scaling = scale_inputs(all.training.inputs, op_.inputs, op_.spacing, !recipe.paper);
            require_variation();
            law_.linear = Matrix(op_.inputs.fields, op_.inputs.size());
            law_.constant.assign(op_.inputs.fields, 0);
            if (!recipe.paper)
                fit_linear_part(all.training, op_.inputs, law_);
            if (degree > 1)
                try_polynomial(core(), degree, law_);
        }
        fit_network(all, core, recipe, progress_, law_);
        measure(all);
        assess(all.training.inputs, op_);
    }

    void flux() {
        const Index dim = op_.inputs.dim, fields = op_.inputs.fields;
        const Recipe recipe = read_recipe(options_, law_.shape(), false);
        const bool source = fresh_ ? options_.flag("source") : law_.outputs() > dim * fields;
        const bool positive = fresh_ && options_.flag("positive");
        if (positive && recipe.hidden.empty())
            fail(HML_ERROR_OPTION, "positive=true needs a network; leave hidden out");
        FluxFit fit(op_.inputs, source);
        SampleSplit wide = draw(fit.wide_inputs(), recipe.seed);
        const Index count = recipe.sample_count(op_.inputs.size(), dim * fields, fields);
        const SampleSplit core{fit.with_gauge(fit.divergences(spread_out(wide.training, count))),
                               fit.divergences(spread_out(wide.validation, count / 2))};
        if (law_.weights().empty()) {
            start_afresh();
            fit.start(core.training, op_.spacing, positive, law_);
        }
        fit_network(
            core, [&] { return std::cref(core); }, recipe, progress_, law_);
        fit.finish(law_);
        measure(
            {fit.divergences(thinned(wide.training, 4 * count)), fit.divergences(thinned(wide.validation, 4 * count))});
        Matrix &inputs = wide.training.inputs;
        inputs.cols = op_.inputs.size();
        inputs.values.resize(inputs.rows * inputs.cols);
        assess(inputs, op_);
    }

    void sparse() {
        const SparseRecipe recipe(options_, op_.inputs, law_.degree());
        const Index seed = options_.integer("seed");
        begin();
        start_afresh();
        if (std::ranges::any_of(rates_.data.trajectories(),
                                [](const Trajectory &one) { return one.rates.empty() && one.snapshots() < 9; }))
            check_time_differences(rates_);
        const Matrix typical = draw_samples(rates_, op_.inputs, 0, 50000, seed).training.inputs;
        fit_sparse(rates_, typical, recipe, held_out_, progress_, op_);
        assess(typical, op_);
    }

    const Rates &rates_;
    const Options &options_;
    Operator &op_;
    Law &law_;
    bool fresh_;
    double held_out_;
    Progress progress_;
};

} // namespace

const OptionTable &train_options() {
    static const OptionTable table =
        OptionTable{
            {"architecture", Domain::choice("functional|discretized|flux|sparse"), "functional",
             "`functional` maps derivatives to the rate, and runs on any grid. `discretized` maps a stencil's values, "
             "and holds for one spacing. `flux` learns a flux, and conserves mass. `sparse` finds a formula."},
            {"features", Domain::name().list(), "",
             "The law's inputs: fields (`u`, `v`, `w`, `u4`...), their derivatives (`u_x`, `u_xy`), "
             "coordinates "
             "(`x`) and parameters. By default all derivatives to second order (first for a flux), and each parameter "
             "that varies. `auto` keeps the fewest of those that explain the data, and in 1D tries up to fourth "
             "order."},
            {"derivatives", Domain::choice("2|4|6|8|spectral"), "",
             "Their order. By default that of the engine that made the data; for other data, spectral on periodic axes "
             "and 4 on others."},
            {"stencil", Domain::integer(3, 15), "",
             "A discretized law's points along each axis. By default the data's order plus 1; for spectral data 7 (5 "
             "in 3D, and 3 under the paper's recipe)."},
            {"source", Domain::flag(), "false", "`flux`: learn a source too."},
            {"positive", Domain::flag(), "false",
             "`flux`: let slopes act only through a diffusivity that is positive definite by construction."},
            {"validation", Domain::real(0, 0.9), "0.2",
             "The share of trajectories held out, to stop training and to measure the error."},
            {"samples", Domain::integer(16, 1e9), "",
             "The most points drawn for training. By default as many as make three million numbers."},
            precision_option,
            progress_option} +
        recipe_options() + sparse_options();
    return table;
}

Operator train(const Rates &rates, const Operator *start, const Options &options) {
    Operator op;
    if (start) {
        require_fit(*start, rates.data);
        op = *start;
    } else {
        op.architecture = options.word("architecture");
        op.inputs = choose_inputs(rates, options, op.architecture);
    }
    op.spacing = rates.data.grid().spacing();
    op.precision = start && !options.given("precision") ? start->precision : read_precision(options);
    Training(rates, options, op).run();
    op.report.options += (start ? "; then " : "") + options.text() + (rates.partial() ? " (beside a known part)" : "");
    op.report.data_origin = rates.data.properties().text("origin");
    if (!std::isfinite(op.report.training_error + op.report.validation_error))
        fail(HML_ERROR_NUMERICAL, "training overflowed; the data's values are too large, or learning_rate is");
    if (op.report.validation_error > 0.05)
        warn(fmt::format("the law explains the held-out rates only to a relative mean squared error of {:.2g}; it may "
                         "need other features or more data",
                         op.report.validation_error));
    return op;
}

} // namespace hml
