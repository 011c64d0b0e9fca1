#include "law/architecture.hpp"

#include "law/flux/flux_system.hpp"
#include "law/rate/rate_system.hpp"

#include <algorithm>

namespace hml {
namespace {

using Form = Architecture::Form;

constexpr std::array architectures{Architecture{"functional", Form::rate, false, false, make_rate_system},
                                   Architecture{"discretized", Form::rate, true, false, make_rate_system},
                                   Architecture{"flux", Form::flux, false, false, make_flux_system},
                                   Architecture{"sparse", Form::rate, false, true, make_rate_system}};

} // namespace

const Architecture *find_architecture(std::string_view name) {
    const auto *found = std::ranges::find(architectures, name, &Architecture::name);
    return found == architectures.end() ? nullptr : found;
}

Names architecture_names() {
    Names names;
    for (const Architecture &architecture : architectures)
        names.emplace_back(architecture.name);
    return names;
}

const Architecture &architecture_of(Form form) {
    return *std::ranges::find(architectures, form, &Architecture::form);
}

} // namespace hml
