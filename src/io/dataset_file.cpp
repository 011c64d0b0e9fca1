#include "io/dataset_file.hpp"

#include "core/error.hpp"
#include "io/hdf5.hpp"

#include <algorithm>

namespace hml {
namespace {

constexpr const char *kind = "homogml dataset";
constexpr Index version = 1;

ArrayShape snapshots_shape(const Dataset &data, Index snapshots) {
    ArrayShape shape{snapshots, data.fields()};
    for (int a = data.grid().dim() - 1; a >= 0; --a)
        shape.push_back(data.grid().axis(a).points);
    return shape;
}

Grid read_grid(const Group &root) {
    const Vector counts = root.numbers("points", -1);
    require_dim(std::ssize(counts));
    std::vector<Index> points;
    for (const double count : counts) {
        if (count < 1 || count > 1e9 || count != static_cast<double>(static_cast<Index>(count)))
            fail(HML_ERROR_FILE, "the attribute /points holds {}, and should hold whole numbers from 1 to 1e9", count);
        points.push_back(static_cast<Index>(count));
    }
    return make_grid(points, root.numbers("lower", std::ssize(points)), root.numbers("upper", std::ssize(points)),
                     Options(grid_options(), "boundary=" + root.text_or("boundary", "periodic")));
}

Trajectory read_trajectory(const Group &group, const Dataset &data) {
    const ArrayShape shape = group.shape("times");
    const Index snapshots = shape.empty() ? 1 : std::ranges::max(shape);
    Trajectory trajectory;
    trajectory.times = group.read("times", {snapshots});
    trajectory.states = group.read("states", snapshots_shape(data, snapshots));
    if (group.has("rates"))
        trajectory.rates = group.read("rates", snapshots_shape(data, snapshots));
    if (!data.parameters().empty())
        trajectory.parameters = group.numbers("parameter_values", std::ssize(data.parameters()));
    trajectory.order = group.text_or("order", "");
    if (std::ranges::count(Names{"", "2", "4", "6", "8", "spectral"}, trajectory.order) == 0)
        fail(HML_ERROR_FILE, "a trajectory's order is \"{}\", and should be 2, 4, 6, 8 or spectral", trajectory.order);
    trajectory.origin = group.text_or("origin", "");
    return trajectory;
}

} // namespace

void save_dataset(const Dataset &data, const std::string &path) {
    write_file(path, kind, version, [&](const Group &root) {
        const Properties grid = data.grid().properties();
        const Extent points = data.grid().points();
        root.set_integers("points", {points.begin(), points.begin() + data.grid().dim()});
        root.set_numbers("lower", grid.numbers("lower"));
        root.set_numbers("upper", grid.numbers("upper"));
        root.set_text("boundary", data.grid().boundary_text());
        root.set_integer("fields", data.fields());
        root.set_text("parameters", join(data.parameters(), ","));
        const Group all = root.create_group("trajectories");
        Index index = 0;
        for (const Trajectory &trajectory : data.trajectories()) {
            const Group group = all.create_group(std::to_string(index++));
            group.write("times", {trajectory.snapshots()}, trajectory.times);
            group.write("states", snapshots_shape(data, trajectory.snapshots()), trajectory.states);
            if (!trajectory.rates.empty())
                group.write("rates", snapshots_shape(data, trajectory.snapshots()), trajectory.rates);
            if (!trajectory.parameters.empty())
                group.set_numbers("parameter_values", trajectory.parameters);
            group.set_text("order", trajectory.order);
            group.set_text("origin", trajectory.origin);
        }
    });
}

Dataset load_dataset(const std::string &path) {
    std::optional<Dataset> data;
    read_file(path, kind, version, [&](const Group &root) {
        const Options names(dataset_options(), "parameters=" + root.text_or("parameters", ""));
        data.emplace(read_grid(root), root.has_attribute("fields") ? root.integer("fields", 1, 64) : 1,
                     names.words("parameters"));
        const Group all = root.group("trajectories");
        Names members = all.members();
        std::ranges::sort(members, {}, [](const std::string &name) { return std::pair(name.size(), name); });
        for (const std::string &name : members)
            data->add(read_trajectory(all.group(name), *data));
    });
    return std::move(data.value());
}

} // namespace hml
