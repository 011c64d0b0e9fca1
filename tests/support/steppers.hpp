#pragma once

#include "support/api.hpp"

namespace api {

/// FitzHugh-Nagumo on a D1Q3 lattice: u_t = u_xx + u - u^3 - v, v_t = 4 v_xx + e (u - 2 v + 0.03).
inline Micro fitzhugh_nagumo_lattice() {
    constexpr double dx = 0.2, dt = 0.005;
    const auto density = [](const double *f, int64_t n) { return f[0] + f[n] + f[2 * n]; };
    const PatchRate lift = [](const hml_patch &patch, double, const double *u, double *f) {
        const int64_t n = patch.points[0];
        for (int64_t i = 0; i < 6 * n; ++i)
            f[i] = u[i / (3 * n) * n + i % n] / 3;
        return 0;
    };
    const PatchRate step = [=](const hml_patch &patch, double, const double *f, double *next) {
        const int64_t n = patch.points[0];
        for (int64_t i = 0; i < n; ++i) {
            const double u = density(f + i, n), v = density(f + 3 * n + i, n);
            const double gain[] = {u - u * u * u - v, patch.parameters[0] * (u - 2 * v + 0.03)};
            for (int64_t k = 0; k < 6; ++k)
                if (const int64_t to = i + k % 3 - 1; to >= 0 && to < n)
                    next[k * n + to] =
                        f[k * n + i] + dt * gain[k / 3] / 3 +
                        ((k < 3 ? u : v) / 3 - f[k * n + i]) * 2 / (1 + (k < 3 ? 3 : 12) * dt / (dx * dx));
        }
        return 0;
    };
    const PatchRate restrict = [=](const hml_patch &patch, double, const double *f, double *u) {
        const int64_t n = patch.points[0];
        for (int64_t i = 0; i < 2 * n; ++i)
            u[i] = density(f + i / n * 3 * n + i % n, n);
        return 0;
    };
    return stepper({dx}, dt, {lift, step, restrict},
                   "fields=2 state_fields=6 mirror=3,2,1,6,5,4 parameters=e parameter_values=0.1 thread_safe=true");
}

} // namespace api
