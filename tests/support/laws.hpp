#pragma once

#include "support/api.hpp"

namespace api {

/// Random single waves on [0, length) with the exact rate of u_t = 0.5 u_xx - 0.3 u_x + u - u^3, where lengths and
/// values are counted in the given units.
inline Dataset cubic_data(double length = 1, double value = 1) {
    const Grid line = grid({16}, {2 * pi * length});
    Dataset data = dataset(line);
    for (int t = 0; t < 10; ++t) {
        Vector times, states, rates;
        for (int s = 0; s < 20; ++s) {
            const double k = 1 + s % 3, amplitude = std::sin(1.7 * s + t), offset = 0.5 * std::cos(2.3 * s + 5 * t);
            times.push_back(s);
            for (int i = 0; i < 16; ++i) {
                const double phase = k * 2 * pi * i / 16 + s * t;
                const double u = offset + amplitude * std::sin(phase);
                states.push_back(value * u);
                rates.push_back(value *
                                (-0.5 * k * k * (u - offset) - 0.3 * k * amplitude * std::cos(phase) + u - u * u * u));
            }
        }
        check(hml_dataset_add(data.get(), times.data(), 20, states.data(), rates.data(), 16, nullptr));
    }
    return data;
}

} // namespace api
