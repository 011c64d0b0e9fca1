#include "support/problems.hpp"

namespace api {
namespace {

/// The root of a rising function between two bounds.
double bisect(const std::function<double(double)> &function, double low, double high) {
    for (int step = 0; step < 200; ++step)
        (function((low + high) / 2) < 0 ? low : high) = (low + high) / 2;
    return low;
}

} // namespace

Problem hydrogen(double layer) {
    constexpr double gas = 8.314;
    const double spacing = layer / 4;
    const auto diffusivity = [](bool ferrite, double temperature) {
        return ferrite ? 7.2e-8 * std::exp(-5700 / (gas * temperature))
                       : 5.8e-7 * std::exp(-30000 / (gas * temperature));
    };
    const auto amount = [](bool ferrite, double c, double temperature) {
        const double filled = 2e-6 * std::exp(40000 / (gas * temperature)) * c;
        return c + (ferrite ? 10 : 50) * filled / (1 + filled);
    };
    const auto is_ferrite = [=](double x) { return (std::llround(std::floor(x / layer + 0.05)) & 1) == 0; };
    const LineModel model{spacing,
                          [=](const Local &at, int) {
                              return -2 * at.u_x[0] /
                                     (1 / diffusivity(is_ferrite(at.x - spacing / 2), at.parameters[0]) +
                                      1 / diffusivity(is_ferrite(at.x + spacing / 2), at.parameters[0]));
                          },
                          nullptr,
                          [=](const Local &at, int) { return amount(is_ferrite(at.x), at.u[0], at.parameters[0]); }};
    return {model.balance("parameters=temperature"), grid({41}, {0.01}, "boundary=dirichlet"),
            "low=0 high=2 parameter_low=290 parameter_high=450", [=](const Vector &in) {
                return Vector{-2 * in[1] / (1 / diffusivity(true, in[2]) + 1 / diffusivity(false, in[2])), 0,
                              (amount(true, in[0], in[2]) + amount(false, in[0], in[2])) / 2};
            }};
}

Problem shallow_ice(double period) {
    constexpr double softness = 2.8e-5;
    const LineModel model{period / 20, [=](const Local &at, int) {
                              return -softness * layered(at.x, period) * std::pow(at.u[0], 5) * std::pow(at.u_x[0], 3);
                          }};
    return {model.balance(), grid({51}, {1e6}, "boundary=dirichlet"), "low=0 high=3000",
            [a = softness * layered_mean(3)](const Vector &in) {
                return Vector{-a * std::pow(in[0], 5) * std::pow(in[1], 3), 0, in[0]};
            }};
}

Problem laminated_iron(double layer) {
    // Sheets lie across x. A point is half a period, and its upper face along x is iron or gap.
    const auto reluctivity = [](bool iron, double squared) {
        return iron ? 400 + 4000 * squared * squared / (1 + 0.05 * squared * squared) : 3000.0;
    };
    const auto balance = [=](const hml_patch &patch, double, const double *u, double *, double *flux, double *) {
        const int64_t n = patch.points[0], size = n * patch.points[1];
        for (int64_t p = 0; p + n + 1 < size; ++p) {
            const bool iron = (std::llround(patch.origin[0] / layer + static_cast<double>(p % n) + 0.1) & 1) == 0;
            const auto along_x = [&](int64_t q) { return (u[q + 1] - u[q]) / layer; };
            const auto along_y = [&](int64_t q) { return (u[q + n] - u[q]) / layer; };
            if (p >= n)
                flux[p] = -reluctivity(iron, std::pow(along_x(p), 2) + std::pow((along_y(p) + along_y(p - n)) / 2, 2)) *
                          along_x(p);
            flux[size + p] =
                -reluctivity(iron, std::pow((along_x(p) + along_x(p + n)) / 2, 2) + std::pow(along_y(p), 2)) *
                along_y(p);
        }
        return 0;
    };
    const auto exact = [=](const Vector &in) {
        const auto nu = [&](double inside) { return reluctivity(true, inside * inside + in[2] * in[2]); };
        const double reach = 2 * std::abs(in[1]),
                     inside = bisect([&](double g) { return nu(g) * g - 3000 * (2 * in[1] - g); }, -reach, reach);
        return Vector{-nu(inside) * inside, -(nu(inside) + 3000) / 2 * in[2], 0, in[0]};
    };
    return {balance_model({layer, layer}, balance, "thread_safe=true"),
            grid({21, 21}, {0.1, 0.1}, "boundary=dirichlet"), "low=-0.005 high=0.005", exact};
}

} // namespace api
