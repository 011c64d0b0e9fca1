#include "core/options.hpp"

#include "core/error.hpp"

#include <algorithm>
#include <cmath>

namespace hml {
namespace {

bool is_digits(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

bool admits(const Domain &domain, const std::string &item) {
    switch (domain.type) {
    case Domain::Type::flag:
        return read_flag(item).has_value();
    case Domain::Type::choice:
        return std::ranges::count(split(domain.choices, '|'), item) > 0;
    case Domain::Type::name:
        return item[0] >= 'a' && item[0] <= 'z' &&
               item.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
    default:
        const auto value = read_number(item);
        return value && (domain.above_low ? *value > domain.low : *value >= domain.low) && *value <= domain.high &&
               (domain.type == Domain::Type::real || *value == std::floor(*value));
    }
}

/// Joins "0,5" into one number where the key takes only one.
void join_decimal_comma(const Option &option, Names &items) {
    if (option.domain.type != Domain::Type::real || option.domain.is_list || items.size() != 2)
        return;
    const std::string whole = items[0].substr(items[0].starts_with('-') || items[0].starts_with('+') ? 1 : 0);
    if (!is_digits(whole))
        return;
    if (whole.size() <= 3 && whole[0] != '0' && items[1].size() == 3 && is_digits(items[1]))
        fail(HML_ERROR_OPTION, "{0}={1},{2} is ambiguous; write {1}.{2} or {1}{2}", option.key, items[0], items[1]);
    items = {items[0] + '.' + items[1]};
}

} // namespace

std::string Domain::describe() const {
    std::string text;
    if (type == Type::flag)
        text = "true or false";
    else if (type == Type::choice)
        text = "one of " + join(split(choices, '|'), ", ");
    else if (type == Type::name)
        text = "a name";
    else if (type == Type::integer)
        text = fmt::format("a whole number from {:g} to {:g}", low, high);
    else {
        text = "a number";
        if (low > -unbounded)
            text += fmt::format(above_low ? fmt::runtime(" above {:g}") : fmt::runtime(" from {:g}"), low);
        if (high < unbounded)
            text += fmt::format(" up to {:g}", high);
    }
    return is_list ? "a list, each " + text : text;
}

OptionTable operator+(OptionTable first, const OptionTable &second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

std::string describe(const OptionTable &table) {
    if (table.empty())
        return "No keys.\n";
    std::string text = "| Key | Values | Default | Meaning |\n|---|---|---|---|\n";
    for (const Option &option : table)
        text += fmt::format("| `{}` | {} | {} | {} |\n", option.key, option.domain.describe(),
                            *option.fallback ? fmt::format("`{}`", option.fallback) : "", option.meaning);
    return text;
}

const OptionTable &no_options() {
    static const OptionTable table;
    return table;
}

Options::Options(const OptionTable &table, std::string_view text) : table_(&table) {
    for (auto &[key, items] : read_settings(text)) {
        const Option &option = declared(key);
        const Domain &domain = option.domain;
        join_decimal_comma(option, items);
        const bool may_be_empty = domain.is_list && domain.type == Domain::Type::name;
        const bool count_fits = items.empty() ? may_be_empty : domain.is_list || items.size() == 1;
        if (!count_fits || !std::ranges::all_of(items, [&](const std::string &item) { return admits(domain, item); }))
            fail(HML_ERROR_OPTION, "{}={} is not valid; {} takes {}", key, join(items, ","), key, domain.describe());
        if (domain.type == Domain::Type::name)
            for (const std::string &item : items)
                if (std::ranges::count(items, item) > 1)
                    fail(HML_ERROR_OPTION, "{} names \"{}\" twice; give each name once", key, item);
        if (!given_.emplace(key, Value{items}).second)
            fail(HML_ERROR_OPTION, "options gives {} twice; give each key once", key);
    }
}

const Option &Options::declared(std::string_view key) const {
    Names keys;
    for (const Option &option : *table_) {
        if (key == option.key)
            return option;
        keys.emplace_back(option.key);
    }
    if (keys.empty())
        fail(HML_ERROR_OPTION, "unknown option \"{}\"; this call takes none", key);
    fail(HML_ERROR_OPTION, "unknown option \"{}\"; did you mean \"{}\"? This call takes {}", key, nearest(key, keys),
         join(keys, ", "));
}

Names Options::words(std::string_view key) const {
    if (const auto found = given_.find(key); found != given_.end()) {
        found->second.read = true;
        return found->second.items;
    }
    return split(declared(key).fallback, ',');
}

std::string Options::word(std::string_view key) const {
    const Names items = words(key);
    if (items.empty())
        fail(HML_ERROR_OPTION, "{} is needed here; set it to {}", key, declared(key).domain.describe());
    return items.front();
}

bool Options::flag(std::string_view key) const {
    return read_flag(word(key)).value_or(false);
}

double Options::real(std::string_view key) const {
    return read_number(word(key)).value_or(0);
}

Index Options::integer(std::string_view key) const {
    return static_cast<Index>(real(key));
}

Vector Options::reals(std::string_view key) const {
    Vector values;
    for (const std::string &item : words(key))
        values.push_back(read_number(item).value_or(0));
    return values;
}

Vector Options::reals_per(std::string_view key, Index count, std::string_view each) const {
    Vector values = reals(key);
    if (values.size() == 1)
        values.resize(count, values.front());
    if (std::ssize(values) != count)
        fail(HML_ERROR_OPTION, "{}={} has {} values; give one, or one per {} ({})", key, join(words(key), ","),
             values.size(), each, count);
    return values;
}

void Options::finish(std::string_view context) const {
    for (const auto &[key, value] : given_)
        if (!value.read)
            fail(HML_ERROR_OPTION, "option {} does nothing {}; leave it out", key, context);
}

std::string Options::text() const {
    Names settings;
    for (const auto &[key, value] : given_)
        settings.push_back(key + '=' + join(value.items, ","));
    return join(settings, " ");
}

} // namespace hml
