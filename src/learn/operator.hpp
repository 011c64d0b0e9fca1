#pragma once

#include "core/properties.hpp"
#include "learn/coverage.hpp"
#include "learn/features.hpp"
#include "learn/law.hpp"

namespace hml {

inline constexpr Option precision_option{
    "precision", Domain::choice("single|double"), "single",
    "The network's arithmetic in the host's queries. Derivatives, the linear part, Jacobians and the library's own "
    "solvers always use double."};

Precision read_precision(const Options &options);

/// What training found.
struct TrainingReport {
    /// The relative mean squared error of the rate, on the training and the held-out trajectories.
    double training_error = 0;
    double validation_error = 0;
    Vector input_low, input_high;
    /// The law's slopes, (inputs, outputs), in the mean over the data.
    Vector coefficients;
    std::string options, data_origin;
};

/// A learned law with the meaning of its inputs. It needs no dataset.
struct Operator {
    std::string architecture;
    FeatureSet inputs;
    Law law;
    /// Of the grid that it was trained on; a discretized law holds for no other.
    Point spacing{1, 1, 1};
    Precision precision = Precision::single;
    TrainingReport report;
    Coverage coverage;
    /// The rest of its ensemble: laws from halves of the data.
    std::vector<Law> members;

    /// At any points in(points, inputs): slopes(points, inputs, outputs), distance(points) and error(points, outputs).
    void differentiate(Index points, ConstValues in, Values slopes) const;
    void trust(Index points, ConstValues in, Values distance) const;
    void error_bar(Index points, ConstValues in, Values error) const;
    void require_ensemble() const;
    /// Refuses a grid that a discretized law does not hold on.
    void require_spacing(const Grid &grid) const;
    /// Such as "u_t", or "flux_x(u)" and "source(u)".
    Names output_names() const;
    Properties properties() const;
};

/// An operator that no longer changes, as a handle holds it.
class SharedOperator : public Operator {
public:
    explicit SharedOperator(Operator finished) : Operator(std::move(finished)), query_(law) {}
    SharedOperator(const SharedOperator &) = delete;
    SharedOperator &operator=(const SharedOperator &) = delete;

    /// The law at any points: in(points, inputs), out(points, outputs). Refuses inputs that are not finite.
    void evaluate(Index points, ConstValues in, Values out) const;

private:
    LawQuery query_;
};

/// Adds one of `members` to the root mean square of their differences from the law's own values.
void add_deviation(ConstValues own, ConstValues member, Index members, Values error);

} // namespace hml
