#pragma once

#include "data/dataset.hpp"
#include "linalg/fft.hpp"

#include <memory>

namespace hml {

/// What the mean spectrum of a dataset tells of its noise and its scales. Noise is taken to be white, so it shows as a
/// level floor under the shortest waves.
class Smoothing {
public:
    /// Keeps a reference to `data`.
    explicit Smoothing(const Dataset &data);

    /// Takes from a state the waves that lie below the noise.
    void filter(Values u);

    bool noisy() const { return noise > 1e-3; }

    /// The noise's share of the data's size, in the field that has most.
    double noise = 0;
    /// One over the root mean square wavenumber of the signal along each axis, in spacings.
    Point lengths{};
    /// Likewise in time, in snapshots.
    double duration = 0;

private:
    template <class Body>
    void for_each_line(int axis, Values field, const Body &body);
    void measure_axis(Index field, int axis, double &variance);
    void measure_time(const Vector &variances);

    const Dataset &data_;
    std::array<std::unique_ptr<Fft>, 3> ffts_;
    std::vector<std::array<Vector, 3>> gains_; ///< By field, axis and wave; empty where nothing is filtered
};

} // namespace hml
