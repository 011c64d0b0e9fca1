#include "learn/operator_system.hpp"

namespace hml {
namespace {

/// This thread's room for one tile of features or slopes. It grows once.
template <int which>
Values tile_room(Index columns) {
    thread_local Vector room;
    room.resize(std::max<std::size_t>(room.size(), Law::tile * columns));
    return room;
}

class OperatorSystem final : public System {
public:
    OperatorSystem(std::shared_ptr<const Operator> op, const Grid &grid, const FeatureSet &inputs,
                   Parameters parameters)
        : System(grid, inputs.fields, std::move(parameters)), op_(std::move(op)), features_(inputs, grid) {}

private:
    void evaluate(double /*time*/, ConstValues u, Values out) override { evaluate_in(Precision::full, u, out); }
    void evaluate_for_host(double /*time*/, ConstValues u, Values out) override { evaluate_in(op_->precision, u, out); }

    void evaluate_in(Precision precision, ConstValues u, Values out) {
        features_.load(u, parameters().values());
        for_each_tile(grid().size(), [&](Index first, Index count) {
            const Values in = tile_room<0>(op_->law.inputs());
            features_.fill(first, count, in);
            op_->law.evaluate(precision, count, in.data(), count, &out[first], grid().size());
        });
    }

    bool is_local() const override { return features_.is_local(); }

    SparseMatrix make_pattern() const override {
        return is_local() ? operator_pattern(grid(), fields(), features_.operators()) : System::make_pattern();
    }

    /// Exact, by the chain rule: the law's slope in each feature times that feature's stencil.
    void fill_jacobian(double /*time*/, ConstValues u, SparseMatrix &jacobian) override {
        const Law &law = op_->law;
        std::ranges::fill(jacobian.values, 0);
        features_.load(u, parameters().values());
        for_each_tile(grid().size(), [&](Index first, Index count) {
            const Values in = tile_room<0>(law.inputs());
            const Values slopes = tile_room<1>(law.inputs() * law.outputs());
            features_.fill(first, count, in);
            law.differentiate(count, in.data(), count, slopes.data());
            for (Index i = 0; i < count; ++i)
                for (Index field = 0; field < fields(); ++field)
                    fill_row(field, first + i, &slopes[field * law.inputs() * count + i], count, jacobian);
        });
    }

    void fill_row(Index field, Index point, const double *slopes, Index stride, SparseMatrix &jacobian) const {
        const Extent at = unflatten(point, grid().points());
        if (grid().fixed(at))
            return;
        auto op = features_.operators().begin();
        for (const Feature &feature : op_->inputs.features) {
            if (feature.of_field())
                (op++)->for_each_tap(at, [&](Index other, double weight) {
                    jacobian.at(field * grid().size() + point, feature.which * grid().size() + other) +=
                        *slopes * weight;
                });
            slopes += stride;
        }
    }

    std::shared_ptr<const Operator> op_;
    FeatureMap features_;
};

} // namespace

const OptionTable &operator_system_options() {
    static const OptionTable table{
        {"derivatives", Domain::choice("2|4|6|8|spectral"), "",
         "The order of a functional law's derivatives on this grid. By default that of training. A finite order makes "
         "the Jacobian sparse."},
        parameter_values_option};
    return table;
}

std::shared_ptr<System> make_operator_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                             const Options &options) {
    FeatureSet inputs = op->inputs;
    if (grid.dim() != inputs.dim)
        fail(HML_ERROR_ARGUMENT, "grid has dim {}, but the operator was trained with dim {}", grid.dim(), inputs.dim);
    if (op->architecture == "discretized") {
        for (int a = 0; a < grid.dim(); ++a)
            if (std::abs(grid.spacing()[a] / op->spacing[a] - 1) > 1e-9)
                fail(HML_ERROR_ARGUMENT,
                     "grid has spacing {:.10g} along {}, but a discretized law holds only for the spacing {:.10g} that "
                     "it was trained on; use that, or train with architecture=functional",
                     grid.spacing()[a], axis_name(a), op->spacing[a]);
    } else if (options.given("derivatives")) {
        inputs.order = read_derivatives(options, grid);
    }
    Parameters parameters(inputs.parameters);
    parameters.read_values(options);
    options.finish("with a discretized law");
    return std::make_shared<OperatorSystem>(std::move(op), grid, inputs, std::move(parameters));
}

} // namespace hml
