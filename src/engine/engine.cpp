#include "engine/engine.hpp"

#include "runtime/threads.hpp"

#include <algorithm>

namespace hml {

Engine::Engine(std::shared_ptr<const Micro> micro, const Grid &grid, Parameters parameters)
    : micro_(std::move(micro)), grid_(grid), parameters_(std::move(parameters)) {}

double Engine::fine_coordinate(Index patch, int axis, Index i) const {
    const double middle = static_cast<double>(report_.fine_points[axis] - 1) / 2;
    return grid_.position(unflatten(patch, grid_.points()))[axis] +
           (static_cast<double>(i) - middle) * micro_->traits().spacing[axis];
}

void Engine::count_simulated(double time, Index bursts) const {
    simulated_time_ += time;
    bursts_ += bursts;
}

int Engine::threads() const {
    return micro_->traits().thread_safe ? available_threads() : 1;
}

std::string Engine::settings_text() const {
    std::string text = "scheme=" + report_.scheme + (report_.order.empty() ? "" : " order=" + report_.order);
    for (const auto &[key, values] : report_.settings)
        text += fmt::format(" {}={}", key,
                            key == "patch_points" ? as_list(values) : list_text(split(as_list(values), ',')));
    return text;
}

std::string Engine::identity() const {
    return fmt::format("{} {} {}", micro_->digest, settings_text(), grid_.properties().text("summary"));
}

Properties Engine::properties() const {
    Properties facts = grid_.properties();
    facts.add("scheme", report_.scheme);
    facts.add("order", report_.order);
    facts.add("path", report_.path);
    facts.add("settings", settings_text());
    for (const auto &[key, values] : report_.settings)
        facts.add(key, values);
    facts.add("fields", micro_->traits().fields);
    facts.add("size", grid_.size() * micro_->traits().fields);
    facts.add("patches", report_.patches);
    facts.add("fine_points", report_.fine_points, grid_.dim());
    facts.add("fine_size", fine_size());
    facts.add("error_estimate", report_.error_estimate);
    facts.add("grid_error", report_.grid_error);
    facts.add("separation_error", report_.separation_error);
    facts.add("sampling_error", report_.sampling_error);
    facts.add("space_share", report_.space_share);
    facts.add("time_share", covered_time_ > 0 ? simulated_time_ / covered_time_ : 0);
    facts.add("bursts", bursts_.load());
    return facts;
}

EngineSystem::EngineSystem(const Engine &engine)
    : System(engine.grid(), engine.micro().traits().fields, engine.parameters()), owner_(engine.shared_from_this()) {}

void EngineSystem::integrate(ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe) {
    run(u0, times, stepping, [&](Index i, ConstValues u) {
        owner_->count_covered(i > 0 ? times[i] - times[i - 1] : 0);
        observe(i, u);
    });
}

void EngineSystem::run(ConstValues u0, ConstValues times, const Stepping &stepping, const Observer &observe) {
    System::integrate(u0, times, stepping, observe);
}

void EngineSystem::record(ConstValues u0, ConstValues times, const Stepping &stepping, Values states, Values rates) {
    System::integrate(u0, times, stepping, [&](Index i, ConstValues u) {
        std::ranges::copy(u, block(states, i, size()).begin());
        rate(times[i], u, block(rates, i, size()));
    });
}

} // namespace hml
