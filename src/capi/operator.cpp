#include "capi/handles.hpp"
#include "io/export/export.hpp"
#include "io/operator_file.hpp"
#include "learn/train.hpp"

using namespace hml;
using namespace hml::capi;

hml_status hml_operator_train(const hml_dataset *data, const char *options, hml_operator **op) {
    return create(__func__, op, "op", [&] {
        return std::make_shared<Operator>(
            train(Rates(object(data, "data"), nullptr), nullptr, parse(train_options(), options)));
    });
}

hml_status hml_operator_train_with(const hml_dataset *data, const hml_operator *start, hml_system *known,
                                   const char *options, hml_operator **op) {
    return create(__func__, op, "op", [&] {
        const Rates rates(object(data, "data"), known ? &object(known, "known") : nullptr);
        return std::make_shared<Operator>(
            train(rates, start ? &object(start, "start") : nullptr, parse(train_options(), options)));
    });
}

hml_status hml_operator_eval(const hml_operator *op, int64_t n_points, const double *inputs, int64_t n_inputs,
                             double *outputs, int64_t n_outputs) {
    return guard(__func__, [&] {
        const Operator &self = object(op, "op");
        if (n_inputs != self.law.inputs())
            fail(HML_ERROR_ARGUMENT, "n_inputs is {}, but must be {}: the features are {}", n_inputs, self.law.inputs(),
                 join(self.inputs.names(), ","));
        require_length(n_outputs, self.law.outputs(), "n_outputs", "the operator's number \"outputs\"");
        require_range(n_points, 0, max_elements, "n_points");
        self.evaluate(n_points, finite_array(inputs, n_points * n_inputs, "inputs"),
                      array(outputs, n_points * n_outputs, "outputs"));
    });
}

hml_status hml_operator_save(const hml_operator *op, const char *path, const char *options) {
    return guard(__func__, [&] {
        parse(no_options(), options);
        save_operator(object(op, "op"), required_text(path, "path"));
    });
}

hml_status hml_operator_load(const char *path, const char *options, hml_operator **op) {
    return create(__func__, op, "op", [&] {
        return std::make_shared<Operator>(
            load_operator(required_text(path, "path"), parse(operator_load_options(), options)));
    });
}

hml_status hml_operator_export(const hml_operator *op, const char *path, const char *options) {
    return guard(__func__, [&] {
        export_operator(object(op, "op"), required_text(path, "path"), parse(export_options(), options));
    });
}

HML_HANDLE_FUNCTIONS(operator, op)
