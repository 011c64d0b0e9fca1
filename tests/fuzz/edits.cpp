#include "edits.hpp"

#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <fstream>

namespace fuzz {
namespace {

namespace fs = std::filesystem;

class Choices {
public:
    explicit Choices(std::span<const std::uint8_t> bytes) : bytes_(bytes) {}

    bool empty() const { return bytes_.empty(); }

    std::size_t below(std::size_t count) {
        std::size_t value = 0;
        for (std::size_t range = 1; range < count && !empty(); range *= 256) {
            value = value * 256 + bytes_.front();
            bytes_ = bytes_.subspan(1);
        }
        return value % count;
    }

    double number() {
        constexpr std::array special{0.5, -1.0, 1e-320, 1e-300, 1e6, 1e9, 1e19, 1e300, -1e300, HUGE_VAL, double{NAN}};
        const std::size_t k = below(128);
        return k < special.size() ? special[k] : static_cast<double>(k - special.size());
    }

    std::string text() {
        std::string letters(below(32), ' ');
        for (char &letter : letters)
            letter = static_cast<char>(below(256));
        return letters;
    }

private:
    std::span<const std::uint8_t> bytes_;
};

/// An attribute of the object at `path`, or without a name that object itself.
struct Part {
    std::string path, attribute;
};

std::vector<Part> parts_of(hid_t file) {
    std::vector<Part> objects{{".", ""}}, parts;
    const auto add_object = [](hid_t, const char *name, const H5L_info_t *, void *into) -> herr_t {
        static_cast<std::vector<Part> *>(into)->push_back({name, ""});
        return 0;
    };
    const auto add_attribute = [](hid_t, const char *name, const H5A_info_t *, void *into) -> herr_t {
        auto &all = *static_cast<std::vector<Part> *>(into);
        all.push_back({all.back().path, name});
        return 0;
    };
    H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, add_object, &objects);
    for (const Part &object : objects) {
        parts.push_back(object);
        H5Aiterate_by_name(file, object.path.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr, add_attribute, &parts,
                           H5P_DEFAULT);
    }
    return parts;
}

void replace_attribute(hid_t file, const Part &part, Choices &choices) {
    H5Adelete_by_name(file, part.path.c_str(), part.attribute.c_str(), H5P_DEFAULT);
    const std::size_t kind = choices.below(4);
    if (kind == 0)
        return;
    const std::string text = kind == 1 ? choices.text() : "";
    std::vector<double> numbers(kind == 3 ? choices.below(6) : 1);
    for (double &number : numbers)
        number = choices.number();
    const hid_t type = H5Tcopy(kind == 1 ? H5T_C_S1 : H5T_NATIVE_DOUBLE);
    if (kind == 1)
        H5Tset_size(type, text.size() + 1);
    const hsize_t count = numbers.size();
    const hid_t space = H5Screate_simple(1, &count, nullptr);
    const hid_t attribute = H5Acreate_by_name(file, part.path.c_str(), part.attribute.c_str(), type, space, H5P_DEFAULT,
                                              H5P_DEFAULT, H5P_DEFAULT);
    H5Awrite(attribute, type, kind == 1 ? static_cast<const void *>(text.c_str()) : numbers.data());
    for (const hid_t id : {attribute, space, type})
        H5Idec_ref(id);
}

/// Keeps the shape or changes one length, and keeps the values or changes some. A large array stays unwritten.
void replace_array(hid_t file, const std::string &path, Choices &choices) {
    const hid_t old = H5Dopen2(file, path.c_str(), H5P_DEFAULT), old_space = H5Dget_space(old);
    std::vector<hsize_t> shape(std::max(H5Sget_simple_extent_ndims(old_space), 1), 1);
    H5Sget_simple_extent_dims(old_space, shape.data(), nullptr);
    std::vector<double> values(1 << 14, 1);
    if (H5Sget_simple_extent_npoints(old_space) <= std::ssize(values))
        H5Dread(old, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
    H5Ldelete(file, path.c_str(), H5P_DEFAULT);

    if (choices.below(2) == 1)
        shape[choices.below(shape.size())] = static_cast<hsize_t>(std::fmin(std::abs(choices.number()), 1e12));
    const hid_t space = H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr);
    const auto count = static_cast<std::size_t>(H5Sget_simple_extent_npoints(space));
    const std::size_t room = std::clamp<std::size_t>(count, 1, values.size()), first = choices.below(room);
    std::fill_n(&values[first], choices.below(2) == 1 ? room - first : 1, choices.number());
    const std::array types{H5T_IEEE_F64LE, H5T_IEEE_F32BE, H5T_STD_I8LE, H5T_NATIVE_LDOUBLE};
    const hid_t array = H5Dcreate2(file, path.c_str(), types[choices.below(types.size())], space, H5P_DEFAULT,
                                   H5P_DEFAULT, H5P_DEFAULT);
    if (count <= values.size())
        H5Dwrite(array, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
    for (const hid_t id : {array, space, old_space, old})
        H5Idec_ref(id);
}

void edit_parts(const fs::path &path, Choices &choices) {
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
    const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
    const std::vector<Part> parts = parts_of(file);
    for (int edit = 0; edit < 8 && !choices.empty(); ++edit) {
        const Part &part = parts[choices.below(parts.size())];
        if (!part.attribute.empty()) {
            replace_attribute(file, part, choices);
        } else if (const std::size_t kind = choices.below(8); kind > 1) {
            replace_array(file, part.path, choices);
        } else {
            H5Ldelete(file, part.path.c_str(), H5P_DEFAULT);
            if (kind == 1)
                H5Lcreate_soft(('/' + parts[choices.below(parts.size())].path).c_str(), file, part.path.c_str(),
                               H5P_DEFAULT, H5P_DEFAULT);
        }
    }
    H5Fclose(file);
}

void edit_bytes(const fs::path &path, Choices &choices) {
    const std::size_t size = fs::file_size(path);
    if (choices.below(8) == 0)
        fs::resize_file(path, choices.below(size));
    std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
    while (!choices.empty())
        file.seekp(static_cast<std::streamoff>(choices.below(size))).put(static_cast<char>(choices.below(256)));
}

/// Holds a copy of the stored files, so that an index finds its shards.
struct Folder {
    const fs::path path = fs::temp_directory_path() / ("homogml-fuzz-" + std::to_string(getpid()));

    Folder() { fs::copy(STORED_FILES, path, fs::copy_options::recursive | fs::copy_options::overwrite_existing); }
    ~Folder() {
        std::error_code ignored;
        fs::remove_all(path, ignored);
    }
};

} // namespace

std::string edited_file(const std::vector<std::string> &names, std::span<const std::uint8_t> bytes) {
    static const Folder folder;
    Choices choices(bytes);
    const fs::path path = folder.path / "edited.h5";
    fs::remove(path);
    fs::copy_file(folder.path / (names[choices.below(names.size())] + ".h5"), path);
    if (choices.below(4) == 3)
        edit_bytes(path, choices);
    else
        edit_parts(path, choices);
    return path;
}

bool passed(hml_status status) {
    if (status == HML_ERROR_INTERNAL || status == HML_ERROR_MEMORY) {
        std::fputs(hml_last_error(), stderr);
        std::abort();
    }
    return status == HML_OK;
}

} // namespace fuzz
