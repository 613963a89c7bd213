// SPDX-License-Identifier: GPL-3.0-or-later
// Structs to and from PMT dictionaries. A list is a PMT vector, a one-axis array a uniform vector,
// and an array of more axes a tuple of its shape and its values in row-major order.
#pragma once

#include "records/fields.h"
#include "records/tensor.h"

#include <pmt/pmt.h>

namespace gr::fddmimo {

/// The value under `key`, or PMT_NIL. Throws std::invalid_argument if this is no dictionary.
pmt::pmt_t lookup(pmt::pmt_t dictionary, const pmt::pmt_t& key);

namespace detail {

pmt::pmt_t uniform_vector(const std::vector<int>& values);
pmt::pmt_t uniform_vector(const std::vector<double>& values);
pmt::pmt_t uniform_vector(const std::vector<Complex>& values);
pmt::pmt_t uniform_vector(const std::vector<Sample>& values);
void read_values(const char* name, const pmt::pmt_t& vector, std::vector<int>& values);
void read_values(const char* name, const pmt::pmt_t& vector, std::vector<double>& values);
void read_values(const char* name, const pmt::pmt_t& vector, std::vector<Complex>& values);

} // namespace detail

template <typename T>
pmt::pmt_t to_pmt(const T& value);

/// Returns the dictionary with one more entry, in place of any that it had under that name.
template <typename T>
pmt::pmt_t with(const pmt::pmt_t& dictionary, const char* name, const T& value)
{
    return pmt::dict_add(dictionary, pmt::intern(name), to_pmt(value));
}

template <typename Record>
pmt::pmt_t with_fields(pmt::pmt_t dictionary, const Record& record)
{
    Fields<Record>::visit(record, [&](const char* name, const auto& field) {
        if constexpr (is_optional<std::decay_t<decltype(field)>>)
            dictionary = field ? with(dictionary, name, *field) : dictionary;
        else
            dictionary = with(dictionary, name, field);
    });
    return dictionary;
}

template <typename T>
pmt::pmt_t to_pmt(const T& value)
{
    if constexpr (is_record<T>) {
        return with_fields(pmt::make_dict(), value);
    } else if constexpr (is_tensor<T>) {
        std::vector<int> shape;
        std::size_t size = 1;
        for (const Index length : shape_of(value))
            size *= shape.emplace_back(static_cast<int>(length));
        std::vector<typename Tensor<T>::Scalar> values(size);
        write_tensor(value, values.data());
        const pmt::pmt_t flat = detail::uniform_vector(values);
        return shape.size() == 1 ? flat : pmt::make_tuple(detail::uniform_vector(shape), flat);
    } else if constexpr (is_list<T>) {
        const pmt::pmt_t items = pmt::make_vector(value.size(), pmt::PMT_NIL);
        for (std::size_t i = 0; i < value.size(); ++i)
            pmt::vector_set(items, i, to_pmt(value[i]));
        return items;
    } else if constexpr (std::is_same_v<T, bool>) {
        return pmt::from_bool(value);
    } else if constexpr (std::is_integral_v<T>) {
        return pmt::from_long(value);
    } else if constexpr (std::is_floating_point_v<T>) {
        return pmt::from_double(value);
    } else {
        return pmt::intern(value);
    }
}

/// A field that is absent keeps its default. Throws std::invalid_argument for one of the wrong
/// kind.
template <typename T>
void from_pmt(const char* name, const pmt::pmt_t& source, T& value)
{
    if constexpr (is_record<T>) {
        Fields<T>::visit(value, [&](const char* key, auto& field) {
            if (const pmt::pmt_t item = lookup(source, pmt::intern(key)); !pmt::is_null(item))
                from_pmt(key, item, field);
        });
    } else if constexpr (is_tensor<T>) {
        const bool shaped = pmt::is_tuple(source) && pmt::length(source) == 2;
        std::vector<typename Tensor<T>::Scalar> values;
        detail::read_values(name, shaped ? pmt::tuple_ref(source, 1) : source, values);
        std::vector<int> shape{static_cast<int>(values.size())};
        if (shaped)
            detail::read_values(name, pmt::tuple_ref(source, 0), shape);
        read_tensor(name, {shape.begin(), shape.end()}, values.data(), values.size(), value);
    } else if constexpr (is_list<T>) {
        require(pmt::is_vector(source), name, " must be a list");
        value.resize(pmt::length(source));
        for (std::size_t i = 0; i < value.size(); ++i)
            from_pmt(name, pmt::vector_ref(source, i), value[i]);
    } else if constexpr (is_optional<T>) {
        from_pmt(name, source, value.emplace());
    } else if constexpr (std::is_same_v<T, bool>) {
        require(pmt::is_bool(source), name, " must be true or false");
        value = pmt::to_bool(source);
    } else if constexpr (std::is_integral_v<T>) {
        require(pmt::is_integer(source), name, " must be an integer");
        value = static_cast<T>(pmt::to_long(source));
    } else if constexpr (std::is_floating_point_v<T>) {
        require(pmt::is_real(source) || pmt::is_integer(source), name, " must be a real number");
        value = pmt::to_double(source);
    } else {
        require(pmt::is_symbol(source), name, " must be a string");
        value = pmt::symbol_to_string(source);
    }
}

/// The entry that a message must have.
template <typename T>
T entry(const pmt::pmt_t& message, const char* name)
{
    const pmt::pmt_t item = lookup(message, pmt::intern(name));
    require(!pmt::is_null(item), "the message has no '", name, "'");
    T value{};
    from_pmt(name, item, value);
    return value;
}

/// The entry if the message has it, and otherwise an empty value.
template <typename T>
T optional_entry(const pmt::pmt_t& message, const char* name)
{
    return pmt::is_null(lookup(message, pmt::intern(name))) ? T() : entry<T>(message, name);
}

/// The struct whose fields lie at a message's top level.
template <typename Record>
Record fields_of(const pmt::pmt_t& message)
{
    Record record;
    from_pmt("the message", message, record);
    return record;
}

/// Nothing for a message that has no valid slot number, or is no dictionary.
std::optional<std::int64_t> slot_of(const pmt::pmt_t& message);

/// A dictionary with only a slot number, or an empty one.
pmt::pmt_t message_for(std::optional<std::int64_t> slot);

/// What stands in for a slot's result when there is none, so that nobody waits for it.
pmt::pmt_t skip_notice(std::optional<std::int64_t> slot);
bool is_skip_notice(const pmt::pmt_t& message);

} // namespace gr::fddmimo
