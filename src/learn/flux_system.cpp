#include "learn/flux_system.hpp"

#include "core/vectors.hpp"
#include "learn/law_on_grid.hpp"

namespace hml {
namespace {

class FluxSystem final : public System {
public:
    FluxSystem(std::shared_ptr<const Operator> op, const Grid &grid, const FeatureSet &inputs, Parameters parameters)
        : System(grid, inputs.fields, std::move(parameters)), op_(std::move(op)),
          outputs_(grid.size() * op_->law.outputs()), change_(size()) {
        const Orders orders = orders_on(grid, inputs.order, inputs.bounded_order);
        for (int a = 0; a < grid.dim(); ++a)
            parts_.push_back(
                {LawOnGrid(op_->law, inputs, grid, a), AxisOperator::divergence(grid.axis(a), orders[a]), a, -1});
        if (op_->law.outputs() > grid.dim() * fields())
            parts_.push_back({LawOnGrid(op_->law, inputs, grid), AxisOperator::identity(grid.axis(0)), 0, 1});
    }

private:
    /// The flux along one axis, or the source.
    struct Part {
        LawOnGrid law;
        AxisOperator to_rate;
        int axis;
        double sign;
    };

    void evaluate(double /*time*/, ConstValues u, Values out) override { evaluate_in(Precision::full, u, out); }
    void evaluate_for_host(double /*time*/, ConstValues u, Values out) override { evaluate_in(op_->precision, u, out); }

    void evaluate_in(Precision precision, ConstValues u, Values out) {
        std::ranges::fill(out, 0);
        for (Index slot = 0; slot < std::ssize(parts_); ++slot) {
            Part &part = parts_[slot];
            part.law.evaluate(precision, u, parameters().values(), outputs_);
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

    std::shared_ptr<const Operator> op_;
    std::vector<Part> parts_;
    Vector outputs_, change_;
};

} // namespace

std::shared_ptr<System> make_flux_system(std::shared_ptr<const Operator> op, const Grid &grid, const FeatureSet &inputs,
                                         Parameters parameters) {
    return std::make_shared<FluxSystem>(std::move(op), grid, inputs, std::move(parameters));
}

} // namespace hml
