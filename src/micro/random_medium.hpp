#pragma once

#include "micro/medium.hpp"

namespace hml {

/// A diffusivity median * exp(log_deviation * g), where g is a Gaussian field of unit variance whose correlation at
/// the distance r is exp(-(r / correlation_length)^2). It is a function of the seed and the position alone.
class RandomMedium final : public Medium {
public:
    RandomMedium(ConstValues spacing, const Options &options);

    /// A periodic medium with the same statistics, which stands for this one on every patch.
    std::shared_ptr<Medium> window(const Extent &points) const;
    /// Three standard deviations of the effective diffusivity among windows of this size, relative to its mean.
    double sampling_error(const Extent &points) const;

private:
    Conductances bonds(const Patch &patch) const override;
    Cell sample(const Extent &points, Index stream) const;
    /// The voxels of a box whose first point lies at `origin`. Stream 0 is the medium itself; the others are periodic.
    Vector voxels(const Point &origin, const Extent &points, Index stream) const;

    Vector lengths_;
    double median_, log_deviation_;
    Index seed_;
};

const OptionTable &random_medium_options();

} // namespace hml
