#pragma once

#include "capi/handles.hpp"
#include "system/system.hpp"

namespace hml::capi {

/// A guarded call on a system, which is collective if that is spread over a team.
template <class Body>
hml_status with_system(const char *function, hml_system *system, const char *options, const Body &body) {
    System *used = nullptr;
    const hml_status status = collective(function, system, "system", options, [&](System &self) {
        used = &self;
        self.team()->expect_same(self.parameters().values_if_set());
        body(self);
    });
    if (status == HML_ERROR_MEMORY && used) // On every rank, so that they stay alike.
        used->drop_workspace();
    return status;
}

inline void require_state(const System &system, Index n) {
    require_length(n, system.size(), "n", "the grid's points times the fields, with the halo if it is a block");
}

inline double instant(const System &system, double time) {
    system.team()->expect_same(ConstValues(&time, 1));
    return finite_number(time, "time");
}

inline ConstValues state(const System &system, const double *u, Index n, const char *name) {
    require_state(system, n);
    const ConstValues values = finite_array(u, n, name);
    system.team()->expect_same(values);
    return values;
}

} // namespace hml::capi
