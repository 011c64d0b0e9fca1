#include "law/architecture.hpp"

#include "law/balance/balance_system.hpp"
#include "law/flux/flux_system.hpp"
#include "law/rate/rate_system.hpp"

#include <algorithm>

namespace hml {
namespace {

using Form = Architecture::Form;

constexpr std::array architectures{Architecture{"functional", Form::rate, false, false, false, make_rate_system},
                                   Architecture{"discretized", Form::rate, true, false, false, make_rate_system},
                                   Architecture{"flux", Form::flux, false, false, false, make_flux_system},
                                   Architecture{"sparse", Form::rate, false, true, false, make_rate_system},
                                   Architecture{"balance", Form::balance, false, false, true, make_balance_system},
                                   Architecture{"rate", Form::rate, false, false, true, make_rate_system}};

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

const Architecture &architecture_of(Form form, bool tabulated) {
    return *std::ranges::find_if(
        architectures, [&](const Architecture &one) { return one.form == form && one.tabulated == tabulated; });
}

} // namespace hml
