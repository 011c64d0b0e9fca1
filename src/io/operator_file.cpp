#include "io/operator_file.hpp"

#include "core/error.hpp"
#include "io/hdf5.hpp"

namespace hml {
namespace {

constexpr const char *kind = "homogml operator";
constexpr Index version = 1;

Matrix transposed(const Matrix &a) {
    Matrix result(a.cols, a.rows);
    for (Index j = 0; j < a.cols; ++j)
        for (Index i = 0; i < a.rows; ++i)
            result(j, i) = a(i, j);
    return result;
}

void write_matrix(const Group &group, const std::string &name, const Matrix &a) {
    group.write(name, {a.rows, a.cols}, transposed(a).values);
}

Matrix read_matrix(const Group &group, const std::string &name, Index rows, Index cols) {
    Matrix by_rows;
    by_rows.values = group.read(name, {rows, cols});
    by_rows.rows = cols;
    by_rows.cols = rows;
    return transposed(by_rows);
}

std::string one_of(const Group &group, const std::string &name, const Names &choices) {
    std::string text = group.text(name);
    if (std::ranges::count(choices, text) == 0)
        fail(HML_ERROR_FILE, "the attribute {} is \"{}\", and should be one of {}", name, text, join(choices, ", "));
    return text;
}

void write_network(const Group &group, const Law &law) {
    const NetworkShape &shape = law.shape();
    group.set_text("activation", shape.activation == Activation::relu ? "relu" : "tanh");
    group.set_integers("widths", shape.widths);
    group.write("centre", {law.inputs()}, law.scaling.centre);
    write_matrix(group, "map", law.scaling.map);
    group.write("output_scale", {law.outputs()}, law.output_scale);
    for (Index l = 0; l < shape.layers(); ++l)
        group.write(fmt::format("layer{}", l), {shape.widths[l + 1], shape.widths[l] + 1},
                    ConstValues(law.weights()).subspan(shape.offset(l), shape.offset(l + 1) - shape.offset(l)));
}

void read_network(const Group &group, Law &law) {
    NetworkShape shape;
    shape.activation = one_of(group, "activation", {"relu", "tanh"}) == "relu" ? Activation::relu : Activation::tanh;
    for (const double width : group.numbers("widths", -1))
        shape.widths.push_back(static_cast<Index>(std::clamp(width, 1.0, 1e6)));
    if (shape.layers() < 1 || shape.widths.back() != law.outputs())
        fail(HML_ERROR_FILE, "the network's widths do not end with the law's {} outputs", law.outputs());
    law.scaling = {group.read("centre", {law.inputs()}), read_matrix(group, "map", shape.widths[0], law.inputs())};
    law.output_scale = group.read("output_scale", {law.outputs()});
    Vector weights;
    for (Index l = 0; l < shape.layers(); ++l) {
        const Vector layer = group.read(fmt::format("layer{}", l), {shape.widths[l + 1], shape.widths[l] + 1});
        weights.insert(weights.end(), layer.begin(), layer.end());
    }
    law.set_network(std::move(shape), std::move(weights));
}

FeatureSet read_inputs(const Group &root) {
    FeatureSet inputs{static_cast<int>(root.integer("dim", 1, 3)),
                      root.integer("fields", 1, 64),
                      split(root.text("parameters"), ','),
                      {}};
    inputs.order = read_order(one_of(root, "derivatives", {"spectral", "2", "4", "6", "8", "10", "12", "14"}));
    for (const std::string &name : split(root.text("features"), ','))
        inputs.add(name);
    if (inputs.size() == 0)
        fail(HML_ERROR_FILE, "the attribute features is empty");
    return inputs;
}

} // namespace

const OptionTable &operator_load_options() {
    static const OptionTable table{precision_option};
    return table;
}

void save_operator(const Operator &op, const std::string &path) {
    write_file(path, kind, version, [&](const Group &root) {
        const Law &law = op.law;
        root.set_text("architecture", op.architecture);
        root.set_integer("dim", op.inputs.dim);
        root.set_integer("fields", op.inputs.fields);
        root.set_text("parameters", join(op.inputs.parameters, ","));
        root.set_text("features", join(op.inputs.names(), ","));
        root.set_text("derivatives", order_text(op.inputs.order));
        root.set_numbers("spacing", ConstValues(op.spacing).first(op.inputs.dim));
        root.write("constant", {law.outputs()}, law.constant);
        write_matrix(root, "linear", law.linear);
        if (!law.weights().empty())
            write_network(root.create_group("network"), law);

        const Group training = root.create_group("training");
        training.set_text("options", op.report.options);
        training.set_text("origin", op.report.data_origin);
        training.set_numbers("errors", std::array{op.report.training_error, op.report.validation_error});
        training.write("input_low", {law.inputs()}, op.report.input_low);
        training.write("input_high", {law.inputs()}, op.report.input_high);
        training.write("coefficients", {law.outputs(), law.inputs()}, op.report.coefficients);
    });
}

Operator load_operator(const std::string &path, const Options &options) {
    Operator op;
    op.precision = read_precision(options);
    read_file(path, kind, version, [&](const Group &root) {
        Law &law = op.law;
        op.architecture = one_of(root, "architecture", {"functional", "discretized"});
        op.inputs = read_inputs(root);
        std::ranges::copy(root.numbers("spacing", op.inputs.dim), op.spacing.begin());
        law.constant = root.read("constant", {op.inputs.fields});
        law.linear = read_matrix(root, "linear", op.inputs.fields, op.inputs.size());
        if (root.has("network"))
            read_network(root.group("network"), law);

        const Group training = root.group("training");
        const Vector errors = training.numbers("errors", 2);
        op.report = {errors[0],
                     errors[1],
                     training.read("input_low", {law.inputs()}),
                     training.read("input_high", {law.inputs()}),
                     training.read("coefficients", {law.outputs(), law.inputs()}),
                     training.text("options"),
                     training.text("origin")};
    });
    return op;
}

} // namespace hml
