#include "learn/fit/adam.hpp"

#include "core/kernel.hpp"
#include "core/threads.hpp"

#include <algorithm>
#include <numeric>

namespace hml {
namespace {

constexpr float first_beta = 0.9F;
constexpr float second_beta = 0.999F;

HML_KERNEL void update(Index count, float rate, const float *gradient, float *first, float *second, float *weights) {
#pragma omp simd
    for (Index i = 0; i < count; ++i) {
        first[i] = first_beta * first[i] + (1 - first_beta) * gradient[i];
        second[i] = second_beta * second[i] + (1 - second_beta) * gradient[i] * gradient[i];
        weights[i] -= rate * first[i] / (std::sqrt(second[i]) + 1e-7F);
    }
}

} // namespace

double loss(const NetworkShape &shape, ConstValues weights, const Regression &problem) {
    constexpr Index tile = 128;
    NetworkPass<double> pass;
    double sum = 0;
    for (Index first = 0; first < problem.size(); first += tile) {
        const Index count = std::min(tile, problem.size() - first);
        pass.prepare(shape, count);
        for (Index j = 0; j < problem.inputs.cols; ++j)
            std::copy_n(&problem.inputs.column(j)[first], count, pass.inputs() + j * count);
        const double *out = pass.forward(weights.data());
        for (Index o = 0; o < problem.targets.cols; ++o)
            for (Index i = 0; i < count; ++i)
                sum += std::pow(problem.weights[first + i] * (out[o * count + i] - problem.targets(first + i, o)), 2);
    }
    return sum / static_cast<double>(problem.targets.values.size());
}

Adam::Adam(const NetworkShape &shape, ConstValues weights, const Regression &problem, Index batch, Random random)
    : shape_(shape), batch_(batch), random_(random), order_(problem.size()), weights_(weights.begin(), weights.end()),
      gradient_(weights.size()), first_moment_(weights.size()), second_moment_(weights.size()),
      targets_((problem.targets.cols + 1) * batch) {
    points_.reserve(problem.inputs.values.size() + problem.targets.values.size() + problem.size());
    for (Index i = 0; i < problem.size(); ++i) {
        for (const Matrix *part : {&problem.inputs, &problem.targets})
            for (Index j = 0; j < part->cols; ++j)
                points_.push_back(static_cast<float>((*part)(i, j)));
        points_.push_back(static_cast<float>(problem.weights[i] * problem.weights[i]));
    }
    std::iota(order_.begin(), order_.end(), 0);
    random_.shuffle(order_);
    pass_.prepare(shape, batch);
}

void Adam::take_steps(Index count, double learning_rate) {
    const SerialScope serial;
    for (Index k = 0; k < count; ++k) {
        first_decay_ *= first_beta;
        second_decay_ *= second_beta;
        step(static_cast<float>(learning_rate * std::sqrt(1 - second_decay_) / (1 - first_decay_)));
    }
}

void Adam::step(float learning_rate) {
    const std::vector<Index> &widths = shape_.widths;
    const Index inputs = widths.front();
    const Index outputs = widths.back();
    const Index length = inputs + outputs + 1;
    for (Index i = 0; i < batch_; ++i) {
        if (next_ == std::ssize(order_)) {
            random_.shuffle(order_);
            next_ = 0;
        }
        __builtin_prefetch(&points_[order_[std::min(next_ + batch_, std::ssize(order_) - 1)] * length]);
        const float *point = &points_[order_[next_++] * length];
        for (Index j = 0; j < inputs; ++j)
            pass_.inputs()[j * batch_ + i] = point[j];
        for (Index j = 0; j <= outputs; ++j)
            targets_[j * batch_ + i] = point[inputs + j];
    }

    const float *out = pass_.forward(weights_.data());
    float *error = pass_.gradient(shape_.layers());
    const float factor = 2 / static_cast<float>(batch_ * outputs);
    for (Index o = 0; o < outputs; ++o)
        for (Index i = 0; i < batch_; ++i)
            error[o * batch_ + i] =
                factor * targets_[outputs * batch_ + i] * (out[o * batch_ + i] - targets_[o * batch_ + i]);
    pass_.backward(weights_.data(), 1);
    for (Index l = 0; l < shape_.layers(); ++l)
        multiply(false, true, widths[l + 1], widths[l] + 1, batch_, pass_.gradient(l + 1), batch_, pass_.values(l),
                 batch_, &gradient_[shape_.offset(l)], widths[l] + 1);
    update(std::ssize(weights_), learning_rate, gradient_.data(), first_moment_.data(), second_moment_.data(),
           weights_.data());
}

} // namespace hml
