#include "learn/operator_system.hpp"

#include "core/progress.hpp"
#include "learn/flux_system.hpp"
#include "learn/law_on_grid.hpp"

namespace hml {
namespace {

class OperatorSystem final : public LawSystem {
public:
    OperatorSystem(std::shared_ptr<const Operator> law, const Grid &grid, const FeatureSet &features,
                   Parameters parameters)
        : LawSystem(std::move(law), grid, features, std::move(parameters)), law_(op->law, inputs, grid) {}

private:
    void evaluate(double /*time*/, ConstValues u, Values out) override {
        law_.evaluate(Precision::full, u, parameters().values(), out);
    }

    void evaluate_for_host(double /*time*/, ConstValues u, Values out) override {
        law_.evaluate(op->precision, u, parameters().values(), out);
    }

    bool answer_directly(ConstValues u, Values out) override {
        return law_.evaluate(op->precision, u, parameters().values(), out);
    }

    bool is_local() const override { return law_.is_local(); }

    SparseMatrix make_pattern() const override {
        return is_local() ? operator_pattern(grid(), fields(), law_.operators()) : System::make_pattern();
    }

    void fill_jacobian(double /*time*/, ConstValues u, SparseMatrix &jacobian) override {
        std::ranges::fill(jacobian.values, 0);
        law_.differentiate(u, parameters().values());
        for_each_index(grid().points(), [&](const Extent &at, Index point) {
            for (Index field = 0; field < fields() && !grid().fixed(at); ++field)
                law_.add_to_row(at, field, 1, field * grid().size() + point, jacobian);
        });
    }

    void prepare_products(double /*time*/, ConstValues u) override { law_.differentiate(u, parameters().values()); }
    void multiply(ConstValues v, Values out) override { law_.multiply(v, parameters().values(), out); }

    LawOnGrid law_;
};

/// How far along each axis the rate at a point reaches.
Extent reach_of(const Operator &op, const FeatureSet &inputs) {
    const Grid probe(inputs.dim, {});
    const bool flux = op.architecture == "flux";
    Extent reach{};
    for (int face = -1; face < (flux ? inputs.dim : 0); ++face) {
        const FeatureMap features(inputs, probe, face);
        for (const GridOperator &stencil : features.operators())
            for (int a = 0; a < inputs.dim; ++a) // The divergence takes order / 2 faces on each side.
                reach[a] = std::max(reach[a], stencil.radius(a) + (a == face ? inputs.order / 2 - 1 : 0));
    }
    return reach;
}

std::shared_ptr<System> system_with_options(std::shared_ptr<const Operator> op, const Grid &grid,
                                            const FeatureSet &inputs, const Options &options) {
    Parameters parameters(inputs.parameters);
    parameters.read_values(options);
    options.finish("with a discretized law");
    return make_law_system(std::move(op), grid, inputs, std::move(parameters));
}

} // namespace

const OptionTable &operator_system_options() {
    static const OptionTable table{
        {"derivatives", Domain::choice(order_names), "",
         "The order of the law's derivatives on this grid. By default that of training. A finite order makes "
         "the Jacobian sparse."},
        parameter_values_option};
    return table;
}

std::shared_ptr<LawSystem> make_law_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                           const FeatureSet &inputs, Parameters parameters) {
    if (op->architecture == "flux")
        return make_flux_system(std::move(op), grid, inputs, std::move(parameters));
    return std::make_shared<OperatorSystem>(std::move(op), grid, inputs, std::move(parameters));
}

FeatureSet inputs_on(const Operator &op, const Grid &grid, const Options &options) {
    FeatureSet inputs = op.inputs;
    if (grid.dim() != inputs.dim)
        fail(HML_ERROR_ARGUMENT, "grid has dim {}, but the operator was trained with dim {}", grid.dim(), inputs.dim);
    op.require_spacing(grid);
    if (op.architecture != "discretized" && options.given("derivatives"))
        inputs.order = read_derivatives(options, grid);
    return inputs;
}

std::shared_ptr<System> make_operator_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                             const Options &options) {
    const FeatureSet inputs = inputs_on(*op, grid, options);
    return system_with_options(std::move(op), grid, inputs, options);
}

std::shared_ptr<System> make_block_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                          std::span<const Index> first, std::span<const Index> points,
                                          const Options &options) {
    FeatureSet inputs = inputs_on(*op, grid, options);
    if (inputs.order == spectral) {
        if (options.given("derivatives"))
            fail(HML_ERROR_OPTION, "derivatives=spectral needs the whole grid; for a block set derivatives=6");
        const Orders orders = orders_on(grid, spectral, inputs.bounded_order);
        const bool waves = std::count(orders.begin(), orders.begin() + grid.dim(), spectral) > 0;
        inputs.order = waves ? 6 : inputs.bounded_order;
        if (waves)
            warn("the law's spectral derivatives need the whole grid, so a block takes those of order 6; set "
                 "derivatives to choose");
    }
    const Grid block = make_block(grid, first, points, reach_of(*op, inputs));
    return system_with_options(std::move(op), block, inputs, options);
}

} // namespace hml
