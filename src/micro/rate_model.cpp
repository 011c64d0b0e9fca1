#include "micro/rate_model.hpp"

#include "micro/patch_callback.hpp"

namespace hml {
namespace {

class RateCallback final : public PatchModel {
public:
    RateCallback(hml_patch_rate_fn function, void *pointer) : user(pointer), callback_{"rate", function, false} {}

    void rate(const Patch &patch, double time, ConstValues parameters, ConstValues u, Values rate) const override {
        callback_(patch, {time, parameters}, u, rate, user);
    }

    mutable UserData user;

private:
    PatchCallback callback_;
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

const OptionTable &rate_model_options() {
    static const OptionTable table{
        fields_option,
        {"ghosts", Domain::integer(1, 16), "1", "How many points away a point's rate reaches along each axis."},
        thread_safe_option,
        parameters_option,
        parameter_values_option,
        period_option,
        {"linear", Domain::flag(), "false",
         "A promise that the rate is linear in u, apart from a source, and does not depend on time. A few bursts per "
         "tooth then serve a whole run."}};
    return table;
}

MicroTraits rate_model_traits(ConstValues spacing, const Options &options) {
    MicroTraits traits = callback_traits(spacing, options);
    traits.state_fields = traits.fields = options.integer("fields");
    traits.ghosts = options.integer("ghosts");
    traits.linear = options.flag("linear");
    traits.parameters = Parameters(options);
    return traits;
}

std::shared_ptr<Micro> make_rate_model(ConstValues spacing, hml_patch_rate_fn rate, void *user,
                                       const Options &options) {
    return std::make_shared<RateModel>(rate_model_traits(spacing, options), rate, user);
}

} // namespace hml
