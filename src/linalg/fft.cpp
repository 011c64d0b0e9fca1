#include "linalg/fft.hpp"

#include <unsupported/Eigen/FFT>

#include <algorithm>

namespace hml {

struct Fft::Plan {
    Eigen::FFT<double> fft;
    ComplexVector line, result;
};

Fft::Fft(const Extent &shape) : shape_(shape), plan_(std::make_unique<Plan>()) {
    plan_->line.resize(std::ranges::max(shape));
    plan_->result.resize(plan_->line.size());
    // Eigen plans at the first use, and keeps a half-made plan if memory runs out then.
    for (const Index n : shape)
        if (n > 1) {
            plan_->fft.fwd(plan_->result.data(), plan_->line.data(), n);
            plan_->fft.inv(plan_->result.data(), plan_->line.data(), n);
        }
}

Fft::~Fft() = default;

void Fft::transform(std::span<Complex> data, bool inverse) {
    auto &[fft, line, result] = *plan_;
    for (int axis = 0; axis < 3; ++axis) {
        const Index n = shape_[axis];
        if (n == 1)
            continue;
        const Index stride = strides(shape_)[axis];
        for (Index slab = 0; slab < std::ssize(data); slab += n * stride)
            for (Index first = slab; first < slab + stride; ++first) {
                for (Index i = 0; i < n; ++i)
                    line[i] = data[first + i * stride];
                if (inverse)
                    fft.inv(result.data(), line.data(), n);
                else
                    fft.fwd(result.data(), line.data(), n);
                for (Index i = 0; i < n; ++i)
                    data[first + i * stride] = result[i];
            }
    }
}

} // namespace hml
