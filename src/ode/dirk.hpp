#pragma once

#include "ode/ode.hpp"
#include "ode/tolerance.hpp"

namespace hml {

/// A diagonally implicit Runge-Kutta method whose last stage is the new state.
struct Tableau {
    double gamma;
    bool explicit_first_stage;
    std::vector<Vector> a; ///< Below the diagonal
    Vector c;
    Vector embedded; ///< The weights of a method of lower order; may be empty

    static const Tableau &backward_euler();
    /// Two stages, order 2, L-stable.
    static const Tableau &sdirk2();
    /// Six stages, order 4 with stage order 2, L-stable: ESDIRK4(3)6L[2]SA of Kennedy and Carpenter.
    static const Tableau &esdirk4();
};

/// Takes steps of a Tableau. Stages are solved by Newton's method, with a Jacobian that is kept while it serves.
class Dirk {
public:
    Dirk(Ode &ode, const Tableau &tableau) : ode_(&ode), tableau_(&tableau) {}

    /// Starts afresh from a state that does not follow from the last step, with the Jacobian that the caller has just
    /// had the Ode take.
    void restart();

    /// Tries a step from u. False if a stage did not converge.
    bool step(double time, double h, ConstValues u, const Tolerance &tolerance);
    /// The local error of the step just tried, against the tolerance.
    double error(ConstValues u, const Tolerance &tolerance);
    /// Moves u to the end of the step just tried.
    void accept(Vector &u);

private:
    bool solve_stage(double time, ConstValues u, const Tolerance &tolerance);
    bool prepare(double time, ConstValues at);

    Ode *ode_;
    const Tableau *tableau_;
    std::vector<Vector> slopes_;
    Vector stage_, known_, work_;
    double h_ = 0;
    double factored_h_ = 0;
    double contraction_ = 1; ///< The error left by a Newton step, over that step's length
    bool linearized_ = false;
    bool has_first_slope_ = false;
};

} // namespace hml
