#include "learn/operator.hpp"

#include "core/error.hpp"
#include "core/vectors.hpp"

namespace hml {

Precision read_precision(const Options &options) {
    return options.word("precision") == "single" ? Precision::single : Precision::full;
}

void Operator::evaluate(Index points, ConstValues in, Values out) const {
    for_each_tile(points, [&](Index first, Index count) {
        law.evaluate(precision, count, &in[first], points, &out[first], points);
    });
    if (const Index i = first_non_finite(out); i >= 0)
        fail(HML_ERROR_NUMERICAL, "the law overflows at point {} (counted from 0); its inputs are too large",
             i % points);
}

Properties Operator::properties() const {
    const Names names = inputs.names();
    Names equations;
    for (Index o = 0; o < law.outputs(); ++o) {
        std::string sum;
        for (Index j = 0; j < law.inputs(); ++j) {
            const double c = report.coefficients[o * law.inputs() + j];
            sum += fmt::format(" {} {:.7g} {}", c < 0 ? '-' : '+', std::abs(c), names[j]);
        }
        equations.push_back(field_name(o) + "_t ~" + sum.substr(sum.starts_with(" +") ? 2 : 0));
    }
    Properties facts;
    facts.add("architecture", architecture);
    facts.add("features", names);
    facts.add("derivatives", order_text(inputs.order));
    facts.add("precision", std::string(precision == Precision::single ? "single" : "double"));
    facts.add("linearised", join(equations, "\n"));
    facts.add("parameters", inputs.parameters);
    facts.add("options", report.options);
    facts.add("origin", report.data_origin);
    facts.add("dim", inputs.dim);
    facts.add("fields", inputs.fields);
    facts.add("inputs", law.inputs());
    facts.add("outputs", law.outputs());
    facts.add("spacing", spacing, inputs.dim);
    facts.add("widths", Vector(law.shape().widths.begin(), law.shape().widths.end()));
    facts.add("coefficients", report.coefficients);
    facts.add("training_error", report.training_error);
    facts.add("validation_error", report.validation_error);
    facts.add("input_low", report.input_low);
    facts.add("input_high", report.input_high);
    return facts;
}

} // namespace hml
