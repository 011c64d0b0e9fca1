#include "micro/patch_callback.hpp"

#include "base/vectors.hpp"

#include <algorithm>
#include <cmath>

namespace hml {

MicroTraits callback_traits(ConstValues spacing, const Options &options) {
    MicroTraits traits = lattice_traits(spacing);
    traits.thread_safe = options.flag("thread_safe");
    if (options.given("period"))
        std::ranges::transform(options.reals_per("period", traits.dim, "axis"), traits.period.begin(),
                               [](double points) { return static_cast<Index>(points); });
    return traits;
}

hml_patch host_patch(const Patch &patch, const Moment &moment) {
    hml_patch seen{patch.index,
                   patch.ghosts,
                   {},
                   {},
                   {},
                   std::ssize(moment.parameters),
                   moment.parameters.data(),
                   static_cast<int64_t>(moment.seed >> 1U)};
    for (int a = 0; a < 3; ++a) {
        seen.points[a] = patch.padded()[a];
        seen.origin[a] = patch.centre[a] + patch.offset(a, 0);
        seen.spacing[a] = patch.spacing[a];
    }
    return seen;
}

void PatchCallback::operator()(const Patch &patch, const Moment &moment, ConstValues from, Values to,
                               const UserData &user) const {
    const hml_patch seen = host_patch(patch, moment);
    if (const int32_t code = as_host([&] { return function(&seen, moment.time, from.data(), to.data(), user.get()); }))
        fail(HML_ERROR_CALLBACK, "the micro-model's {} callback returned {} on patch {} at time {:.9g}", name, code,
             patch.index, moment.time);
    if (!writes_ghosts)
        patch.clear_ghosts(to);
    if (const Index i = first_non_finite(to); i >= 0) {
        const Index points = volume(patch.padded());
        fail(HML_ERROR_CALLBACK,
             "the micro-model's {} callback wrote {} on patch {} at time {:.9g}: field {} at point ({}), counted from "
             "0 with the ghosts, where it was given {:.6g}",
             name, std::isnan(to[i]) ? "NaN" : "an infinity", patch.index, moment.time, i / points,
             as_list(unflatten(i % points, patch.padded()), patch.dim), from[i % std::ssize(from)]);
    }
}

} // namespace hml
