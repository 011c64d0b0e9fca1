#pragma once

#include "core/call.hpp"
#include "core/gmres.hpp"
#include "core/parameters.hpp"
#include "grid/grid.hpp"
#include "system/differences.hpp"
#include "system/ode.hpp"
#include "system/stepping.hpp"

namespace hml {

/// A coarse right-hand side on a grid, with its workspace. A kind of system must give evaluate(); the rest has
/// general forms, which it may replace with faster ones.
class System : public Ode {
public:
    System(Grid grid, Index fields, Parameters parameters);

    const Grid &grid() const { return grid_; }
    Parameters &parameters() { return parameters_; }
    Index size() const final { return grid_.size() * fields_; }
    Index fields() const final { return fields_; }

    /// In double precision, zero on Dirichlet sides, and finite.
    void rate(double time, ConstValues u, Values out) final;
    /// The same in the precision that the host chose for its queries. A failure leaves `out` as it was.
    void query(double time, ConstValues u, Values out);

    virtual void integrate(ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe);

    /// Whether a point's rate depends on nearby points only. Such a system replaces make_pattern().
    virtual bool is_local() const { return false; }
    /// The entries of the Jacobian that can be non-zero, the diagonal included. It never changes.
    const SparseMatrix &pattern();
    const SparseMatrix &jacobian(double time, ConstValues u);

    void linearize(double time, ConstValues u) final;
    bool factor(double shift) final;
    bool solve(Values x) final;

    virtual Properties properties() const;
    /// Null unless the host's callback gives the rate.
    virtual UserData *user_data() { return nullptr; }

    /// How many output times the last integration reached.
    Index reached = 0;

protected:
    virtual void evaluate(double time, ConstValues u, Values out) = 0;
    virtual void evaluate_for_host(double time, ConstValues u, Values out) { evaluate(time, u, out); }

    virtual SparseMatrix make_pattern() const;
    /// By coloured differences, unless replaced.
    virtual void fill_jacobian(double time, ConstValues u, SparseMatrix &jacobian);

private:
    void finish_rate(double time, Values out) const;
    bool forms_matrix() const;

    Grid grid_;
    Index fields_;
    Parameters parameters_;
    Vector answer_;

    SparseMatrix jacobian_;
    std::optional<ColouredDifferences> coloured_;
    std::unique_ptr<ShiftedSolver> solver_;
    DirectionalDifferences products_;
    Gmres gmres_;
    double shift_ = 0;
};

} // namespace hml
