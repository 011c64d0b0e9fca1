#include "micro/graded_medium.hpp"

#include "micro/medium.hpp"
#include "micro/patch_callback.hpp"

#include <cmath>

namespace hml {
namespace {

class GradedMedium final : public Medium {
public:
    GradedMedium(const MicroTraits &traits, hml_diffusivity_fn function, void *user, const Options &options)
        : Medium(traits, options), function_(function), user_(user) {}

    UserData *user_data() const override { return &user_; }

private:
    Conductances bonds(const Patch &patch) const override {
        Conductances all;
        for (int a = 0; a < patch.dim; ++a) {
            all[a].resize(volume(patch.padded()));
            Extent used = patch.interior;
            ++used[a];
            as_host([&] {
                for_each_index(used, [&](Extent at, Index) {
                    --at[a];
                    if ((at[a] < 0 && patch.walls[a][0]) || (at[a] + 1 == patch.interior[a] && patch.walls[a][1]))
                        return;
                    Point middle{};
                    for (int b = 0; b < patch.dim; ++b)
                        middle[b] = patch.centre[b] + patch.offset(b, at[b] + 1) + (a == b ? patch.spacing[b] / 2 : 0);
                    all[a][patch.padded_index(at)] = value_at(middle, patch);
                });
            });
        }
        return all;
    }

    double value_at(const Point &x, const Patch &patch) const {
        double value = 0;
        const int32_t code = function_(x.data(), &value, user_.get());
        if (code != 0 || !std::isfinite(value) || std::isless(value, 0))
            fail(HML_ERROR_CALLBACK, "the diffusivity callback {} at ({}) on patch {}",
                 code != 0 ? fmt::format("returned {}", code) : fmt::format("wrote {}", value),
                 as_list(ConstValues(x).first(patch.dim)), patch.index);
        return value;
    }

    hml_diffusivity_fn function_;
    mutable UserData user_;
};

} // namespace

const OptionTable &graded_medium_options() {
    static const OptionTable table = OptionTable{thread_safe_option, period_option} + uniform_term_options();
    return table;
}

std::shared_ptr<Micro> make_graded_medium(ConstValues spacing, hml_diffusivity_fn diffusivity, void *user,
                                          const Options &options) {
    return std::make_shared<GradedMedium>(callback_traits(spacing, options), diffusivity, user, options);
}

} // namespace hml
