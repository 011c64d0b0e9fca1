#include "micro/rate_model.hpp"

#include "core/vectors.hpp"

#include <algorithm>
#include <cmath>

namespace hml {
namespace {

class RateCallback final : public PatchModel {
public:
    RateCallback(hml_patch_rate_fn function, void *pointer) : user(pointer), function_(function) {}

    void rate(const Patch &patch, double time, ConstValues parameters, ConstValues u, Values rate) const override {
        const hml_patch seen = describe_patch(patch, parameters);
        if (const int32_t code = as_host([&] { return function_(&seen, time, u.data(), rate.data(), user.get()); }))
            fail(HML_ERROR_CALLBACK, "the micro-model's callback returned {} on patch {} at time {:.9g}", code,
                 patch.index, time);
        clear_ghosts(patch, rate);
        if (const Index i = first_non_finite(rate); i >= 0) {
            const Index points = volume(patch.padded());
            fail(HML_ERROR_CALLBACK,
                 "the micro-model's callback wrote {} on patch {} at time {:.9g}: field {} at point ({}), counted from "
                 "0 with the ghosts, where u is {:.6g}",
                 std::isnan(rate[i]) ? "NaN" : "an infinity", patch.index, time, i / points,
                 as_list(unflatten(i % points, patch.padded()), patch.dim), u[i]);
        }
    }

    mutable UserData user;

private:
    /// Hosts that work on whole arrays write the ghosts too.
    static void clear_ghosts(const Patch &patch, Values rate) {
        auto next = rate.begin();
        for (auto field = rate.begin(); field != rate.end(); field += volume(patch.padded()))
            patch.for_each_line([&](Index line, Index) {
                std::fill(next, field + line, 0);
                next = field + line + patch.interior[0];
            });
        std::fill(next, rate.end(), 0);
    }

    hml_patch_rate_fn function_;
};

class RateModel final : public Micro {
public:
    RateModel(MicroTraits traits, hml_patch_rate_fn rate, void *user)
        : Micro(std::move(traits)), callback_(std::make_shared<RateCallback>(rate, user)) {}

    std::shared_ptr<const PatchModel> on(const Patch & /*patch*/) const override { return callback_; }
    UserData *user_data() const override { return &callback_->user; }

private:
    std::shared_ptr<RateCallback> callback_;
};

} // namespace

hml_patch describe_patch(const Patch &patch, ConstValues parameters) {
    hml_patch seen{patch.index, patch.ghosts, {}, {}, {}, std::ssize(parameters), parameters.data()};
    for (int a = 0; a < 3; ++a) {
        seen.points[a] = patch.padded()[a];
        seen.origin[a] = patch.centre[a] + patch.offset(a, 0);
        seen.spacing[a] = patch.spacing[a];
    }
    return seen;
}

const OptionTable &rate_model_options() {
    static const OptionTable table{
        fields_option,
        {"ghosts", Domain::integer(1, 16), "1", "How many points away a point's rate reaches along each axis."},
        {"thread_safe", Domain::flag(), "false", "Let several threads run the callback at once."},
        parameters_option,
        parameter_values_option,
        {"period", Domain::integer(1, 1e9).list(), "",
         "The number of points after which the coefficients repeat: one value, or one per axis. By default the engine "
         "looks for it."},
        {"linear", Domain::flag(), "false",
         "A promise that the rate is linear in u, apart from a source, and does not depend on time. A few bursts per "
         "tooth then serve a whole run."}};
    return table;
}

std::shared_ptr<Micro> make_rate_model(ConstValues spacing, hml_patch_rate_fn rate, void *user,
                                       const Options &options) {
    MicroTraits traits = lattice_traits(spacing);
    traits.fields = options.integer("fields");
    traits.ghosts = options.integer("ghosts");
    traits.thread_safe = options.flag("thread_safe");
    traits.linear = options.flag("linear");
    traits.parameters = Parameters(options);
    if (options.given("period"))
        std::ranges::transform(options.reals_per("period", traits.dim, "axis"), traits.period.begin(),
                               [](double points) { return static_cast<Index>(points); });
    return std::make_shared<RateModel>(std::move(traits), rate, user);
}

} // namespace hml
