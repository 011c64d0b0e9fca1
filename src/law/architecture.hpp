#pragma once

#include "base/parameters.hpp"
#include "law/features.hpp"

#include <memory>

namespace hml {

class LawSystem;
struct Operator;

/// One kind of law. Code elsewhere asks these traits, and never compares the name.
struct Architecture {
    /// What the outputs are: u_t; F and perhaps S of u_t = -div F + S; or F, S and M of M_t = -div F + S.
    enum class Form { rate, flux, balance };
    using MakeSystem = std::shared_ptr<LawSystem>(std::shared_ptr<const Operator> op, const Grid &grid,
                                                  const FeatureSet &inputs, Parameters parameters);

    const char *name;
    Form form;
    /// Its inputs are the values of a stencil, so it holds for one spacing.
    bool on_stencil;
    /// It is a few terms that were chosen from many, with no network.
    bool few_terms;
    /// Its coefficients are tables, which were learned from a range. Otherwise it is a regression on trajectories.
    bool tabulated;
    MakeSystem *make_system;

    bool has_flux() const { return form != Form::rate; }
};

/// Null if none has this name.
const Architecture *find_architecture(std::string_view name);
Names architecture_names();
/// The plainest architecture of a form, among the tabulated ones or the others.
const Architecture &architecture_of(Architecture::Form form, bool tabulated);

} // namespace hml
