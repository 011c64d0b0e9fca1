#include "system/system.hpp"

#include "base/vectors.hpp"
#include "ode/integrate.hpp"

#include <algorithm>
#include <cstring>

namespace hml {

System::System(const Grid &grid, Index fields, Parameters parameters)
    : grid_(grid), fields_(fields), parameters_(std::move(parameters)),
      answer_(checked_size({grid_.size(), fields}, "fields")), gmres_(size(), 100, 20) {}

void System::rate(double time, ConstValues u, Values out) {
    evaluate(time, u, out);
    finish_rate(time, out);
}

void System::query(double time, ConstValues u, Values out) {
    // In the cache a look ahead costs little, and leaves `out` alone.
    if (size() <= 4096)
        require_finite(u, "u");
    if (!overlap(u, out) && answer_directly(u, out)) {
        grid_.clear_fixed(out);
        return;
    }
    require_finite(u, "u");
    evaluate_for_host(time, u, answer_);
    finish_rate(time, answer_);
    std::ranges::copy(answer_, out.begin());
}

void System::finish_rate(double time, Values out) const {
    grid_.clear_fixed(out);
    if (const Index i = first_non_finite(out); i >= 0)
        fail(HML_ERROR_NUMERICAL, "the rate is {} at point {} of field {} (counted from 0) at t = {:.9g}", out[i],
             i % grid_.size(), i / grid_.size(), time);
}

void System::stored_amounts(ConstValues u, Values amounts, Values capacities) {
    std::ranges::copy(u, amounts.begin());
    std::ranges::fill(capacities, 1);
}

void System::integrate(ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe) {
    hml::integrate(*this, u0, times, stepping, observe);
}

SparseMatrix System::make_pattern() const {
    constexpr Index most_dense = 8192;
    if (size() > most_dense)
        fail(HML_ERROR_UNSUPPORTED,
             "this system is not local, so its Jacobian is dense, and its {} unknowns are over the limit of {}. Give "
             "a callback the option stencil, and an engine or an operator a finite order",
             size(), most_dense);
    return stencil_pattern({{size(), 1, 1}, 1, {size(), 0, 0}});
}

const SparseMatrix &System::pattern() {
    if (jacobian_.size() == 0)
        jacobian_ = make_pattern();
    return jacobian_;
}

const SparseMatrix &System::jacobian(double time, ConstValues u) {
    pattern();
    forget_products();
    fill_jacobian(time, u, jacobian_);
    if (first_non_finite(jacobian_.values) >= 0)
        fail(HML_ERROR_NUMERICAL, "the Jacobian at t = {:.9g} is not finite; u is too large for this system", time);
    return jacobian_;
}

void System::fill_jacobian(double time, ConstValues u, SparseMatrix &jacobian) {
    if (!coloured_)
        coloured_.emplace(jacobian);
    const RateFunction at_time = [&](ConstValues v, Values out) { smooth_rate(time, v, out); };
    Vector scales = field_scales(at_time, u, fields_);
    if (is_smooth())
        scales = graded_scales(u, scales);
    scale(difference_scale(), scales);
    coloured_->fill(at_time, u, scales, jacobian);
}

void System::prepare_products(double time, ConstValues u) {
    products_.linearize([this, time](ConstValues v, Values out) { smooth_rate(time, v, out); }, u, fields_,
                        difference_scale(), is_smooth());
}

void System::jacobian_product(double time, ConstValues u, ConstValues v, Values out) {
    if (!prepared_ || time != prepared_time_ || prepared_parameters_ != parameters_.values_if_set() ||
        std::memcmp(u.data(), prepared_state_.data(), u.size_bytes()) != 0) {
        prepared_ = false;
        prepared_time_ = time;
        prepared_state_.assign(u.begin(), u.end());
        prepared_parameters_ = parameters_.values_if_set();
        prepare_products(time, prepared_state_);
        prepared_ = true;
    }
    multiply(v, answer_);
    grid_.clear_fixed(answer_);
    if (first_non_finite(answer_) >= 0)
        fail(HML_ERROR_NUMERICAL, "the Jacobian's product at t = {:.9g} is not finite; u or v is too large", time);
    std::ranges::copy(answer_, out.begin());
}

bool System::forms_matrix() const {
    return is_local() || size() <= 600;
}

void System::linearize(double time, ConstValues u) {
    if (forms_matrix()) {
        jacobian(time, u);
        // Fixed values never move. Left in, pivoting would mix their empty rows with others, and rounding over a tiny
        // shift would move them.
        std::ranges::fill(answer_, 1);
        grid_.clear_fixed(answer_);
        for (std::size_t e = 0; e < jacobian_.values.size(); ++e)
            jacobian_.values[e] *= answer_[jacobian_.columns[e]];
        return;
    }
    linear_time_ = time;
    linear_state_.assign(u.begin(), u.end());
    if (!waves_)
        waves_.emplace(grid_, fields_);
    waves_->measure([&](ConstValues v, Values out) { jacobian_product(time, u, v, out); });
}

bool System::factor(double shift) {
    shift_ = shift;
    if (!forms_matrix()) {
        waves_->set_shift(shift);
        return true;
    }
    if (!solver_)
        solver_ = matrix_solver();
    return solver_->factor(jacobian_, shift);
}

std::unique_ptr<ShiftedSolver> System::matrix_solver() const {
    // The fill of a sparse LU grows too fast in three dimensions.
    return grid_.dim() == 3 && size() > 4096 ? iterative_solver(1e-8) : direct_solver();
}

bool System::solve_to(double tolerance, Values x) {
    if (forms_matrix())
        return solver_->solve(x);
    const auto product = [&](ConstValues v, Values y) {
        jacobian_product(linear_time_, linear_state_, v, y);
        scale(-1, y);
        add_scaled(shift_, v, y);
    };
    return gmres_.solve(
        product, [&](Values y) { waves_->apply(y); }, x, tolerance);
}

void System::trust(ConstValues /*u*/, Values distance) {
    std::ranges::fill(distance, 0);
}

void System::error_bar(ConstValues /*u*/, Values error) {
    std::ranges::fill(error, 0);
}

void System::drop_workspace() noexcept {
    coloured_.reset();
    solver_.reset();
    waves_.reset();
    products_ = {};
    forget_products();
}

Properties System::properties() const {
    Properties facts = grid_.properties();
    facts.add("fields", fields_);
    facts.add("size", size());
    Vector halo;
    for (int a = 0; a < grid_.dim(); ++a)
        halo.insert(halo.end(), grid_.axis(a).halo.begin(), grid_.axis(a).halo.end());
    facts.add("halo", halo);
    facts.add("parameters", parameters_.names());
    facts.add("parameter_values", parameters_.values_if_set());
    facts.add("reached", reached);
    facts.add("blow_up_time", blow_up_time ? Vector{*blow_up_time} : Vector{});
    return facts;
}

} // namespace hml
