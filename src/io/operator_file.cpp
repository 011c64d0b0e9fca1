#include "io/operator_file.hpp"

#include "base/error.hpp"
#include "io/hdf5.hpp"
#include "law/regression/regression_law.hpp"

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

void write_network(const Group &group, const Regression &law) {
    const NetworkShape &shape = law.shape();
    group.set_text("activation", activation_name(shape.activation));
    group.set_integer("diffusion", law.diffusion.dim > 0 ? 1 : 0);
    group.set_integers("widths", shape.widths);
    group.write("centre", {law.inputs()}, law.scaling.centre);
    write_matrix(group, "map", law.scaling.map);
    group.write("output_scale", {shape.widths.back()}, law.output_scale);
    for (Index l = 0; l < shape.layers(); ++l)
        group.write(fmt::format("layer{}", l), {shape.widths[l + 1], shape.widths[l] + 1},
                    ConstValues(law.weights()).subspan(shape.offset(l), shape.offset(l + 1) - shape.offset(l)));
}

void read_network(const Group &group, const FeatureSet &inputs, Regression &law) {
    NetworkShape shape;
    shape.activation = read_activation(one_of(group, "activation", split(activation_names, '|')));
    if (group.integer("diffusion", 0, 1) == 1)
        law.diffusion = {inputs.dim, inputs.fields, inputs.gradient_inputs()};
    if (std::ranges::count(law.diffusion.slopes, -1) > 0 || law.outputs() < std::ssize(law.diffusion.slopes))
        fail(HML_ERROR_FILE, "the network has a diffusion, but the law lacks the slopes or the fluxes for one");
    for (const double width : group.numbers("widths", -1))
        shape.widths.push_back(static_cast<Index>(std::clamp(width, 1.0, 1e6)));
    if (shape.layers() < 1 || shape.widths.back() != law.outputs() + law.diffusion.size())
        fail(HML_ERROR_FILE, "the network's widths do not end with the law's {} outputs", law.outputs());
    law.scaling = {group.read("centre", {law.inputs()}), read_matrix(group, "map", shape.widths[0], law.inputs())};
    law.output_scale = group.read("output_scale", {shape.widths.back()});
    Vector weights;
    for (Index l = 0; l < shape.layers(); ++l) {
        const Vector layer = group.read(fmt::format("layer{}", l), {shape.widths[l + 1], shape.widths[l] + 1});
        weights.insert(weights.end(), layer.begin(), layer.end());
    }
    law.set_network(std::move(shape), std::move(weights));
}

void write_products(const Group &group, const Regression &law) {
    const Index count = std::ssize(law.products);
    Matrix powers(count, law.inputs()), coefficients(law.outputs(), count);
    for (Index k = 0; k < count; ++k) {
        for (const Index j : law.products[k].factors)
            ++powers(k, j);
        coefficients(law.products[k].output, k) = law.products[k].coefficient;
    }
    group.set_integer("count", count);
    write_matrix(group, "powers", powers);
    write_matrix(group, "coefficients", coefficients);
}

void read_products(const Group &group, Regression &law) {
    const Index count = group.integer("count", 1, 1 << 20);
    const Matrix powers = read_matrix(group, "powers", count, law.inputs());
    const Matrix coefficients = read_matrix(group, "coefficients", law.outputs(), count);
    for (Index k = 0; k < count; ++k) {
        Monomial factors;
        for (Index j = 0; j < law.inputs(); ++j) {
            if (!(powers(k, j) >= 0 && powers(k, j) <= 16) || powers(k, j) != std::round(powers(k, j)))
                fail(HML_ERROR_FILE, "products/powers holds {}, which is no power from 0 to 16", powers(k, j));
            factors.insert(factors.end(), static_cast<std::size_t>(powers(k, j)), j);
        }
        if (factors.size() < 2)
            fail(HML_ERROR_FILE, "product {} has fewer than two factors", k);
        for (Index o = 0; o < law.outputs(); ++o)
            if (coefficients(o, k) != 0)
                law.products.push_back({factors, o, coefficients(o, k)});
    }
}

void write_law(const Group &group, const Regression &law) {
    group.write("constant", {law.outputs()}, law.constant);
    write_matrix(group, "linear", law.linear);
    if (!law.products.empty())
        write_products(group.create_group("products"), law);
    if (!law.weights().empty())
        write_network(group.create_group("network"), law);
}

Regression read_law(const Group &group, const FeatureSet &inputs, Index outputs) {
    Regression law;
    law.constant = group.read("constant", {outputs});
    law.linear = read_matrix(group, "linear", outputs, inputs.size());
    if (group.has("products"))
        read_products(group.group("products"), law);
    if (group.has("network"))
        read_network(group.group("network"), inputs, law);
    return law;
}

void write_coverage(const Group &group, const Coverage &coverage) {
    group.set_integer("count", coverage.centres.rows);
    group.set_numbers("reach", std::array{coverage.reach});
    write_matrix(group, "map", coverage.map);
    group.write("offset", {coverage.map.rows}, coverage.offset);
    write_matrix(group, "centres", coverage.centres);
}

Coverage read_coverage(const Group &group, Index inputs) {
    Coverage coverage;
    coverage.reach = group.numbers("reach", 1)[0];
    coverage.map = read_matrix(group, "map", inputs, inputs);
    coverage.offset = group.read("offset", {inputs});
    coverage.centres = read_matrix(group, "centres", group.integer("count", 1, 1 << 20), inputs);
    coverage.prepare();
    return coverage;
}

FeatureSet read_inputs(const Group &root) {
    FeatureSet inputs{static_cast<int>(root.integer("dim", 1, 3)),
                      root.integer("fields", 1, 64),
                      read_names("parameters", root.text("parameters")),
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

void save_operator(const Operator &finished, const std::string &path) {
    const OperatorDraft op = draft_of(finished);
    write_file(path, kind, version, [&](const Group &root) {
        const Regression &law = op.law;
        root.set_text("architecture", op.architecture->name);
        root.set_integer("dim", op.inputs.dim);
        root.set_integer("fields", op.inputs.fields);
        root.set_integer("outputs", law.outputs());
        root.set_text("parameters", join(op.inputs.parameters, ","));
        root.set_text("features", join(op.inputs.names(), ","));
        root.set_text("derivatives", order_text(op.inputs.order));
        root.set_numbers("spacing", ConstValues(op.spacing).first(op.inputs.dim));
        root.set_integer("ensemble", std::ssize(op.members) + 1);
        write_law(root, law);
        for (Index k = 0; k < std::ssize(op.members); ++k)
            write_law(root.create_group(fmt::format("member{}", k + 1)), op.members[k]);
        write_coverage(root.create_group("coverage"), op.coverage);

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
    OperatorDraft op;
    op.precision = read_precision(options);
    read_file(path, kind, version, [&](const Group &root) {
        Regression &law = op.law;
        op.architecture = find_architecture(one_of(root, "architecture", architecture_names()));
        op.inputs = read_inputs(root);
        std::ranges::copy(root.numbers("spacing", op.inputs.dim), op.spacing.begin());
        const Index slots = op.architecture->has_flux() ? op.inputs.dim : 1;
        const Index outputs = root.integer("outputs", 1, 256);
        if (outputs != slots * op.inputs.fields &&
            !(op.architecture->has_flux() && outputs == (slots + 1) * op.inputs.fields))
            fail(HML_ERROR_FILE, "the attribute outputs is {}, which does not suit the law's fields", outputs);
        law = read_law(root, op.inputs, outputs);
        for (Index k = 1; k < root.integer("ensemble", 1, 100); ++k)
            op.members.push_back(read_law(root.group(fmt::format("member{}", k)), op.inputs, outputs));
        op.coverage = read_coverage(root.group("coverage"), law.inputs());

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
    return op.finished();
}

} // namespace hml
