#include "law/flux/flux_system.hpp"

#include "base/vectors.hpp"
#include "law/regression/regression_law.hpp"
#include "law/regression/regression_on_grid.hpp"

namespace hml {
namespace {

class FluxSystem final : public LawSystem {
public:
    FluxSystem(std::shared_ptr<const Operator> law, const Grid &grid, const FeatureSet &features, Parameters parameters)
        : LawSystem(std::move(law), grid, features, std::move(parameters)), outputs_(grid.size() * op->law->outputs()),
          change_(size()) {
        const Orders orders = orders_on(grid, inputs.order, inputs.bounded_order);
        for (int a = 0; a < grid.dim(); ++a)
            parts_.push_back({RegressionOnGrid(regression_of(*op), inputs, grid, a),
                              AxisOperator::divergence(grid.axis(a), orders[a]), a, -1});
        if (op->law->outputs() > grid.dim() * fields())
            parts_.push_back(
                {RegressionOnGrid(regression_of(*op), inputs, grid), AxisOperator::identity(grid.axis(0)), 0, 1});
    }

private:
    /// The flux along one axis, or the source.
    struct Part {
        RegressionOnGrid law;
        AxisOperator to_rate;
        int axis;
        double sign;
    };

    void evaluate(double /*time*/, ConstValues u, Values out) override { evaluate_in(Precision::double_, u, out); }
    void evaluate_for_host(double /*time*/, ConstValues u, Values out) override { evaluate_in(op->precision, u, out); }

    void evaluate_in(Precision precision, ConstValues u, Values out) {
        add_parts(out, [&](RegressionOnGrid &law) { law.evaluate(precision, u, parameters().values(), outputs_); });
    }

    void prepare_products(double /*time*/, ConstValues u) override {
        for (Part &part : parts_)
            part.law.differentiate(u, parameters().values());
    }

    void multiply(ConstValues v, Values out) override {
        add_parts(out, [&](RegressionOnGrid &law) { law.multiply(v, parameters().values(), outputs_); });
    }

    /// `fill` puts one part's outputs into outputs_.
    template <class Fill>
    void add_parts(Values out, const Fill &fill) {
        std::ranges::fill(out, 0);
        for (Index slot = 0; slot < std::ssize(parts_); ++slot) {
            Part &part = parts_[slot];
            fill(part.law);
            part.to_rate.apply(block(outputs_, slot, size()), change_, strides(grid().points())[part.axis]);
            add_scaled(part.sign, change_, out);
        }
    }

    bool is_local() const override {
        return std::ranges::all_of(parts_,
                                   [](const Part &part) { return part.law.is_local() && part.to_rate.is_local(); });
    }

    /// Calls body(other, weight) for each face that a point's rate takes a part's output from.
    template <class Body>
    void for_each_face(const Part &part, const Extent &at, const Body &body) const {
        part.to_rate.for_each_tap(at[part.axis], [&](Index j, double weight) {
            Extent face = at;
            face[part.axis] = j;
            body(face, part.sign * weight);
        });
    }

    SparseMatrix make_pattern() const override {
        if (!is_local())
            return System::make_pattern();
        return reach_pattern(grid(), fields(), [&](const Extent &at, const std::function<void(Index)> &add) {
            for (const Part &part : parts_)
                for_each_face(part, at, [&](const Extent &face, double) {
                    for (const GridOperator &op : part.law.operators())
                        op.for_each_tap(face, [&](Index other, double) { add(other); });
                });
        });
    }

    void fill_jacobian(double /*time*/, ConstValues u, SparseMatrix &jacobian) override {
        std::ranges::fill(jacobian.values, 0);
        for (Index slot = 0; slot < std::ssize(parts_); ++slot) {
            Part &part = parts_[slot];
            part.law.differentiate(u, parameters().values());
            for_each_index(grid().points(), [&](const Extent &at, Index point) {
                for (Index field = 0; field < fields() && !grid().fixed(at); ++field)
                    for_each_face(part, at, [&](const Extent &face, double weight) {
                        part.law.add_to_row(face, slot * fields() + field, weight, field * grid().size() + point,
                                            jacobian);
                    });
            });
        }
    }

    std::vector<Part> parts_;
    Vector outputs_, change_;
};

} // namespace

std::shared_ptr<LawSystem> make_flux_system(std::shared_ptr<const Operator> op, const Grid &grid,
                                            const FeatureSet &inputs, Parameters parameters) {
    return std::make_shared<FluxSystem>(std::move(op), grid, inputs, std::move(parameters));
}

} // namespace hml
