// SPDX-License-Identifier: GPL-3.0-or-later
// Structs to and from PMT dictionaries. A list is a PMT vector, a one-axis array a uniform vector,
// and an array of more axes a tuple of its shape and its values in row-major order.
#pragma once

#include "records/fields.h"
#include "records/tensor.h"

#include <pmt/pmt.h>

#include <any>
#include <numeric>

namespace gr::fddmimo {

/// A dictionary's entries, read once. PMT's own functions walk the list for each key, and take any
/// pair for a dictionary, though a PDU is a pair too.
class Entries {
public:
    /// Throws std::invalid_argument if this is no dictionary.
    explicit Entries(pmt::pmt_t dictionary);

    /// Null if there is none.
    pmt::pmt_t operator[](const pmt::pmt_t& key) const;
    pmt::pmt_t operator[](const char* name) const { return (*this)[pmt::intern(name)]; }

private:
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> entries_;
};

namespace detail {

/// Calls `use(key, name, field)` for each field. Interning a key is slow, and so is done once.
template <typename Record, typename Use>
void visit_keyed(Record& record, Use use)
{
    using Visitor = Fields<std::remove_const_t<Record>>;
    static const std::vector<pmt::pmt_t> keys = [&] {
        std::vector<pmt::pmt_t> all;
        Visitor::visit(record, [&](const char* name, auto&) { all.push_back(pmt::intern(name)); });
        return all;
    }();
    auto key = keys.begin();
    Visitor::visit(record, [&](const char* name, auto& field) { use(*key++, name, field); });
}

/// A new uniform vector, and where its values lie.
template <typename Scalar>
std::pair<pmt::pmt_t, Scalar*> make_uniform(std::size_t size)
{
    pmt::pmt_t vector;
    if constexpr (std::is_same_v<Scalar, int>)
        vector = pmt::make_s32vector(size, 0);
    else if constexpr (std::is_same_v<Scalar, double>)
        vector = pmt::make_f64vector(size, 0);
    else if constexpr (std::is_same_v<Scalar, Sample>)
        vector = pmt::make_c32vector(size, 0);
    else
        vector = pmt::make_c64vector(size, 0);
    return {vector, static_cast<Scalar*>(pmt::uniform_vector_writable_elements(vector, size))};
}

/// A uniform vector's values, converted only if they are of a narrower type.
template <typename Scalar>
class Values {
public:
    Values(const char* name, const pmt::pmt_t& vector)
    {
        const bool is_read = (pmt::is_s32vector(vector) && read<int>(vector)) ||
                             (pmt::is_f64vector(vector) && read<double>(vector)) ||
                             (pmt::is_c64vector(vector) && read<Complex>(vector)) ||
                             (pmt::is_f32vector(vector) && read<float>(vector)) ||
                             (pmt::is_c32vector(vector) && read<Sample>(vector));
        require(is_read, name, " is not an array of the right kind of number");
    }

    const Scalar* data = nullptr;
    std::size_t size = 0;

private:
    template <typename Stored>
    bool read(const pmt::pmt_t& vector)
    {
        const auto* stored = static_cast<const Stored*>(pmt::uniform_vector_elements(vector, size));
        size = pmt::length(vector);
        if constexpr (std::is_same_v<Stored, Scalar>) {
            data = stored;
        } else if constexpr (std::is_convertible_v<Stored, Scalar> && !std::is_integral_v<Scalar>) {
            converted_.assign(stored, stored + size);
            data = converted_.data();
        } else {
            return false;
        }
        return true;
    }

    std::vector<Scalar> converted_;
};

} // namespace detail

template <typename T>
pmt::pmt_t to_pmt(const T& value);

/// Returns the dictionary with one more entry, in place of any that it had under that name.
template <typename T>
pmt::pmt_t with(const pmt::pmt_t& dictionary, const char* name, const T& value)
{
    return pmt::dict_add(dictionary, pmt::intern(name), to_pmt(value));
}

/// The dictionary must not yet have any of the record's fields.
template <typename Record>
pmt::pmt_t with_fields(pmt::pmt_t dictionary, const Record& record)
{
    detail::visit_keyed(record, [&](const pmt::pmt_t& key, const char*, const auto& field) {
        if constexpr (!is_optional<std::decay_t<decltype(field)>>)
            dictionary = pmt::acons(key, to_pmt(field), dictionary);
        else if (field)
            dictionary = pmt::acons(key, to_pmt(*field), dictionary);
    });
    return dictionary;
}

template <typename T>
pmt::pmt_t to_pmt(const T& value)
{
    if constexpr (is_record<T>) {
        return with_fields(pmt::make_dict(), value);
    } else if constexpr (is_tensor<T>) {
        const std::vector<Index> shape = shape_of(value);
        const auto [flat, values] = detail::make_uniform<typename Tensor<T>::Scalar>(
            std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies()));
        write_tensor(value, values);
        if (shape.size() == 1)
            return flat;
        return pmt::make_tuple(pmt::init_s32vector(shape.size(), {shape.begin(), shape.end()}),
                               flat);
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
        const Entries entries(source);
        detail::visit_keyed(value, [&](const pmt::pmt_t& key, const char* label, auto& field) {
            if (const pmt::pmt_t item = entries[key])
                from_pmt(label, item, field);
        });
    } else if constexpr (is_tensor<T>) {
        const bool shaped = pmt::is_tuple(source) && pmt::length(source) == 2;
        const detail::Values<typename Tensor<T>::Scalar> values(
            name, shaped ? pmt::tuple_ref(source, 1) : source);
        std::vector<Index> shape{static_cast<Index>(values.size)};
        if (shaped) {
            const detail::Values<int> lengths(name, pmt::tuple_ref(source, 0));
            shape.assign(lengths.data, lengths.data + lengths.size);
        }
        read_tensor(name, shape, values.data, values.size, value);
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
    const pmt::pmt_t item = Entries(message)[name];
    require(item != nullptr, "the message has no '", name, "'");
    T value{};
    from_pmt(name, item, value);
    return value;
}

/// Like `with`, for a message between two of our own blocks: the value is not converted.
template <typename T>
pmt::pmt_t with_reference(const pmt::pmt_t& dictionary, const char* name, T value)
{
    return pmt::dict_add(dictionary, pmt::intern(name),
                         pmt::make_any(std::make_shared<const T>(std::move(value))));
}

/// Like `entry`, for one that may be a reference.
template <typename T>
std::shared_ptr<const T> shared_entry(const pmt::pmt_t& message, const char* name)
{
    using std::any_cast; // or Boost's, in some releases of GNU Radio
    if (const pmt::pmt_t item = Entries(message)[name]; item && pmt::is_any(item))
        return any_cast<std::shared_ptr<const T>>(pmt::any_ref(item));
    return std::make_shared<const T>(entry<T>(message, name));
}

/// The entry if the message has it, and otherwise an empty value.
template <typename T>
T optional_entry(const pmt::pmt_t& message, const char* name)
{
    return Entries(message)[name] ? entry<T>(message, name) : T();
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
