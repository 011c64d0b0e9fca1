#include "base/parameters.hpp"

#include "base/error.hpp"

#include <algorithm>

namespace hml {

Parameters::Parameters(const Options &options) : names_(options.words("parameters")) {
    read_values(options);
}

ConstValues Parameters::values() const {
    if (!is_set())
        fail(HML_ERROR_OPTION,
             "the parameters {} have no values; give the option parameter_values, or call hml_system_set_parameters",
             join(names_, ","));
    return values_;
}

void Parameters::set(ConstValues values, std::string_view argument) {
    if (values.size() != names_.size())
        fail(HML_ERROR_ARGUMENT, "{} has {} numbers, but the model has {} parameters ({}); give one for each", argument,
             values.size(), names_.size(), join(names_, ","));
    require_finite(values, argument);
    values_.assign(values.begin(), values.end());
}

void Parameters::read_values(const Options &options) {
    if (options.given("parameter_values"))
        set(options.reals("parameter_values", std::ssize(names_)), "parameter_values");
}

BorrowedParameters::BorrowedParameters(Parameters &target, const Names &names, ConstValues values)
    : target_(target), before_(std::move(target.spare_)) {
    before_.clear();
    for (const std::string &name : target.names()) {
        const auto found = std::ranges::find(names, name);
        before_.push_back(found != names.end() ? values[found - names.begin()] : target.values()[before_.size()]);
    }
    before_.swap(target.values_);
}

BorrowedParameters::~BorrowedParameters() {
    before_.swap(target_.values_);
    target_.spare_ = std::move(before_);
}

} // namespace hml
