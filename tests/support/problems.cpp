#include "support/problems.hpp"

#include <numeric>
#include <random>

namespace api {
namespace {

constexpr int bonds = 20, cells_per_layer = 5;

/// Which of two layers a place lies in. Lattice points lie in the middle of their cells.
int layer_of(double x, double layer) {
    return static_cast<int>(std::floor(x / layer + 0.25 / cells_per_layer)) & 1;
}

double steel(double temperature) {
    return 15 * (1 + 8e-4 * (temperature - 300));
}

double ceramic(double temperature) {
    return 900 / temperature + 0.5;
}

/// Van Genuchten and Mualem.
struct Soil {
    double span, alpha, n, saturated;

    double saturation(double head) const { return std::pow(1 + std::pow(-alpha * head, n), 1 / n - 1); }
    double capacity(double head) const {
        const double scaled = std::pow(-alpha * head, n);
        return span * saturation(head) * (1 - n) * scaled / (head * (1 + scaled));
    }
    double conductivity(double head) const {
        const double scaled = std::pow(-alpha * head, n);
        return saturated * std::sqrt(saturation(head)) * std::pow(std::expm1((1 / n - 1) * std::log1p(1 / scaled)), 2);
    }
};
constexpr std::array soils{Soil{0.352, 3.6, 1.56, 2.89e-6}, Soil{0.345, 7.5, 1.89, 1.228e-5}};

double wave(double x, double period) {
    return std::cos(2 * pi * x / period);
}

Grid unit_line() {
    return grid({41}, {1}, "boundary=dirichlet");
}

} // namespace

double Problem::error(const Operator &op) const {
    const Vector low = values(op, "input_low"), high = values(op, "input_high");
    const auto fields = std::llround(values(op, "fields")[0]), each = 1 + std::llround(values(op, "dim")[0]);
    const auto is_gradient = [&](std::size_t j) { return static_cast<int64_t>(j) < fields * each && j % each > 0; };
    std::mt19937_64 random(1);
    const auto uniform = [&] { return static_cast<double>(random() >> 11U) * 0x1p-53; };
    double worst = 0;
    for (int k = 0; k < 1000; ++k) {
        Vector in(low.size());
        const double shrink = std::pow(1e-4, uniform());
        const auto gradient = [&](double steepest) {
            return steepest * shrink * (uniform() < 0.5 ? -1 : 1) * (0.1 + 0.9 * uniform());
        };
        for (std::size_t j = 0; j < in.size(); ++j)
            in[j] = is_gradient(j) ? gradient(high[j]) : std::lerp(low[j], high[j], uniform());
        const Vector truth = exact(in), found = eval(op, in);
        Vector sizes(truth.size());
        for (std::size_t j = 0; j < in.size(); ++j) {
            Vector moved = in;
            moved[j] = is_gradient(j) ? in[j] / 2
                                      : in[j] + std::copysign(0.01 * (high[j] - low[j]), low[j] + high[j] - 2 * in[j]);
            const Vector other = exact(moved);
            for (std::size_t o = 0; o < truth.size(); ++o)
                sizes[o] += std::abs(other[o] - truth[o]);
        }
        for (std::size_t o = 0; o < truth.size(); ++o) {
            double size = 0; // A flux is measured as a vector.
            for (std::size_t other = o % fields; other < truth.size(); other += fields)
                if (other == o || std::max(o, other) < truth.size() - 2 * fields)
                    size = std::max(size, std::abs(truth[other]) + sizes[other]);
            worst = std::max(worst, std::abs(found[o] - truth[o]) / (size + 1e-300));
        }
    }
    return worst;
}

double layered(double x, double period) {
    return 1.1 + std::sin(2 * pi * x / period);
}

double layered_mean(double power) {
    double sum = 0;
    for (int i = 0; i < bonds; ++i)
        sum += std::pow(layered(i + 0.5, bonds), -1 / power) / bonds;
    return std::pow(sum, -power);
}

double wall_conductivity(double temperature) {
    return 2 / (1 / steel(temperature) + 1 / ceramic(temperature));
}

LineModel wall_model(double layer) {
    const double spacing = layer / cells_per_layer;
    const auto resistance = [=](double x, double u) { return 1 / (layer_of(x, layer) == 0 ? steel(u) : ceramic(u)); };
    const auto capacity = [=](const Local &at, int) { return layer_of(at.x, layer) == 0 ? 3.9e6 : 2e6; };
    return {spacing,
            [=](const Local &at, int) {
                return -2 * at.u_x[0] /
                       (resistance(at.x - spacing / 2, at.u[0]) + resistance(at.x + spacing / 2, at.u[0]));
            },
            nullptr, [=](const Local &at, int) { return capacity(at, 0) * at.u[0]; }, capacity};
}

Problem wall(double layer) {
    return {wall_model(layer).balance(), grid({41}, {0.2}, "boundary=dirichlet"), "low=300 high=900",
            [](const Vector &in) {
                return Vector{-wall_conductivity(in[0]) * in[1], 0, wall_capacity * in[0]};
            }};
}

double soil_conductivity(double head) {
    return 2 / (1 / soils[0].conductivity(head) + 1 / soils[1].conductivity(head));
}

double soil_water(double head) {
    return (soils[0].span * soils[0].saturation(head) + soils[1].span * soils[1].saturation(head)) / 2;
}

LineModel soil_model(double layer) {
    const double spacing = layer / cells_per_layer;
    const auto resistance = [=](double x, double head) { return 1 / soils[layer_of(x, layer)].conductivity(head); };
    return {spacing,
            [=](const Local &at, int) {
                return -2 * (at.u_x[0] + 1) /
                       (resistance(at.x - spacing / 2, at.u[0]) + resistance(at.x + spacing / 2, at.u[0]));
            },
            nullptr,
            [=](const Local &at, int) {
                return soils[layer_of(at.x, layer)].span * soils[layer_of(at.x, layer)].saturation(at.u[0]);
            },
            [=](const Local &at, int) { return soils[layer_of(at.x, layer)].capacity(at.u[0]); }};
}

Problem soil(double layer) {
    return {soil_model(layer).balance(), grid({51}, {1}, "boundary=dirichlet"), "low=-2 high=-0.1",
            [](const Vector &in) {
                return Vector{-soil_conductivity(in[0]) * (in[1] + 1), 0, soil_water(in[0])};
            }};
}

Problem power_law(double period) {
    const LineModel model{
        period / bonds, [=](const Local &at, int) { return -layered(at.x, period) * std::abs(at.u_x[0]) * at.u_x[0]; }};
    return {model.balance(), unit_line(), "low=-1 high=1", [a = layered_mean(2)](const Vector &in) {
                return Vector{-a * std::abs(in[1]) * in[1], 0, in[0]};
            }};
}

Problem porous_medium(double period) {
    const LineModel model{period / bonds,
                          [=](const Local &at, int) { return -layered(at.x, period) * at.u[0] * at.u_x[0]; }};
    return {model.balance(), unit_line(), "low=0 high=1", [a = layered_mean()](const Vector &in) {
                return Vector{-a * in[0] * in[1], 0, in[0]};
            }};
}

Problem fisher(double period) {
    const LineModel model{
        period / bonds, [=](const Local &at, int) { return -layered(at.x, period) * at.u_x[0]; },
        [=](const Local &at, int) { return (1 + 0.8 * wave(at.x, period)) * at.u[0] * (1 - at.u[0]); }};
    return {model.balance(), unit_line(), "low=0 high=1", [a = layered_mean()](const Vector &in) {
                return Vector{-a * in[1], in[0] * (1 - in[0]), in[0]};
            }};
}

Problem chemotaxis(double period) {
    LineModel model{period / bonds,
                    [=](const Local &at, int field) {
                        return field == 0 ? -layered(at.x, period) * (at.u_x[0] - 4 * at.u[0] * at.u_x[1])
                                          : -(2 + 1.5 * wave(at.x, period)) * at.u_x[1];
                    },
                    [](const Local &at, int field) { return field == 0 ? 0 : 2 * at.u[0] / (1 + at.u[0]) - at.u[1]; }};
    model.fields = 2;
    double resistance = 0;
    for (int i = 0; i < bonds; ++i)
        resistance += 1 / (2 + 1.5 * wave(i + 0.5, bonds)) / bonds;
    return {model.balance(), unit_line(), "low=0,0 high=3,2", [a = layered_mean(), resistance](const Vector &in) {
                return Vector{-a * (in[1] - 4 * in[0] * in[3]),
                              -in[3] / resistance,
                              0,
                              2 * in[0] / (1 + in[0]) - in[2],
                              in[0],
                              in[2]};
            }};
}

Problem graded(double period) {
    const LineModel model{period / bonds,
                          [=](const Local &at, int) { return -(1 + 3 * at.x) * layered(at.x, period) * at.u_x[0]; }};
    return {model.balance(), unit_line(), "low=-1 high=1", [a = layered_mean()](const Vector &in) {
                return Vector{-a * (1 + 3 * in.at(2)) * in[1], 0, in[0]};
            }};
}

Problem drift(double period) {
    const LineModel model{period / bonds, [=](const Local &at, int) {
                              return at.u[0] - layered(at.x, period) * (1 + at.u[0] * at.u[0]) * at.u_x[0];
                          }};
    return {model.balance(), unit_line(), "low=2 high=4", [a = layered_mean()](const Vector &in) {
                return Vector{in[0] - a * (1 + in[0] * in[0]) * in[1], 0, in[0]};
            }};
}

Problem cellular_flow(double period) {
    constexpr int64_t n = 16;
    const double spacing = period / n;
    const auto stream = [](int64_t i, int64_t j) {
        return 8 / pi * std::sin(2 * pi * static_cast<double>(i) / n) * std::sin(2 * pi * static_cast<double>(j) / n);
    };
    Vector velocities(2 * n * n);
    for (int64_t j = 0; j < n; ++j)
        for (int64_t i = 0; i < n; ++i) {
            velocities[j * n + i] = (stream(i + 1, j + 1) - stream(i + 1, j)) / spacing;
            velocities[(n + j) * n + i] = (stream(i, j + 1) - stream(i + 1, j + 1)) / spacing;
        }
    return {with_term(medium({n, n}, {spacing, spacing}, Vector(n * n, 1)), "drift", velocities),
            grid({16, 16}, {1, 1}), "low=-1 high=1", [](const Vector &in) {
                return Vector{-1.569241 * in[1], -1.569241 * in[2], 0, in[0]};
            }};
}

Problem pores(double period) {
    constexpr int64_t n = 8;
    Vector open(n * n, 1);
    for (int64_t j = 1; j < n - 1; ++j)
        std::fill_n(&open[j * n + 1], n - 2, 0);
    const Micro plain = medium({n, n}, {period / n, period / n}, open);
    return {with_term(plain, "capacity", open), grid({16, 16}, {1, 1}), "low=-1 high=1",
            [k = tensor(plain)[0]](const Vector &in) {
                return Vector{-k * in[1], -k * in[2], 0, 28.0 / 64 * in[0]};
            }};
}

Problem channel() {
    constexpr int lanes = 16;
    constexpr double spacing = 1.0 / 16384, lane = 1e-3 / lanes, step = 0.2 * lane * lane, mean_speed = 2e4;
    Vector speeds;
    for (int k = 0; k < lanes; ++k)
        speeds.push_back((k + 0.5) * (lanes - k - 0.5));
    speeds = scaled(speeds, mean_speed * lanes / std::accumulate(speeds.begin(), speeds.end(), 0.0));
    const PatchRate lift = [](const hml_patch &patch, double, const double *u, double *state) {
        for (int k = 0; k < lanes; ++k)
            std::copy_n(u, patch.points[0], state + k * patch.points[0]);
        return 0;
    };
    const PatchRate advance = [speeds](const hml_patch &patch, double, const double *from, double *to) {
        const int64_t n = patch.points[0];
        for (int k = 0; k < lanes; ++k)
            for (int64_t i = k * n + 1; i + 1 < (k + 1) * n; ++i) {
                const double across = (k > 0 ? from[i - n] - from[i] : 0) + (k + 1 < lanes ? from[i + n] - from[i] : 0);
                to[i] = from[i] + step * (across / (lane * lane) +
                                          (from[i + 1] - 2 * from[i] + from[i - 1]) / (spacing * spacing) -
                                          speeds[k] * (from[i + 1] - from[i - 1]) / (2 * spacing));
            }
        return 0;
    };
    const PatchRate reduce = [](const hml_patch &patch, double, const double *state, double *u) {
        for (int64_t i = 0; i < lanes * patch.points[0]; ++i)
            u[i % patch.points[0]] += state[i] / lanes;
        return 0;
    };
    // Taylor's dispersion on the lanes: the integral of the speed's excess across them, squared; less half a step's
    // drift.
    double diffusivity = 1 - step * mean_speed * mean_speed / 2, excess = 0;
    for (const double speed : speeds) {
        excess += (speed - mean_speed) * lane;
        diffusivity += excess * excess / lanes;
    }
    return {stepper({spacing}, step, {lift, advance, reduce}, "state_fields=16 thread_safe=true"), grid({32}, {1}),
            "low=0 high=1", [diffusivity](const Vector &in) {
                return Vector{mean_speed * in[0] - diffusivity * in[1], 0, in[0]};
            }};
}

Problem rock(const std::vector<uint8_t> &voxels, int64_t side) {
    constexpr double spacing = 5.345e-6;
    const auto conductivity = [](uint8_t label, double temperature) {
        return label == 255 ? 0.03 + 1e-4 * temperature : 2000 / temperature;
    };
    const auto balance = [=](const hml_patch &patch, double, const double *u, double *, double *flux, double *) {
        const std::array<int64_t, 3> stride{1, patch.points[0], patch.points[0] * patch.points[1]};
        const int64_t size = stride[2] * patch.points[2];
        std::array<Counts, 3> place;
        for (int a = 0; a < 3; ++a)
            for (int64_t i = 0; i < patch.points[a]; ++i)
                place[a].push_back(((std::llround(patch.origin[a] / spacing) + i) % side + side) % side);
        Vector resistance;
        resistance.reserve(size);
        for (const int64_t z : place[2])
            for (const int64_t y : place[1])
                for (const int64_t x : place[0])
                    resistance.push_back(1 / conductivity(voxels[x + side * (y + side * z)], u[resistance.size()]));
        for (int a = 0; a < 3; ++a)
            for (int64_t p = 0; p + stride[a] < size; ++p)
                flux[a * size + p] =
                    2 * (u[p] - u[p + stride[a]]) / (spacing * (resistance[p] + resistance[p + stride[a]]));
        return 0;
    };
    const auto exact = [=](const Vector &in) {
        Vector values;
        for (const uint8_t label : voxels)
            values.push_back(conductivity(label, in[0]));
        const Vector k = tensor(medium({side, side, side}, {spacing, spacing, spacing}, values));
        Vector out{0, 0, 0, 0, in[0]};
        for (int entry = 0; entry < 9; ++entry)
            out[entry % 3] -= k[entry] * in[1 + entry / 3];
        return out;
    };
    return {balance_model({spacing, spacing, spacing}, balance, "thread_safe=true"),
            grid({11, 11, 11}, {0.2, 0.2, 0.2}, "boundary=dirichlet"), "low=300 high=900", exact};
}

} // namespace api
