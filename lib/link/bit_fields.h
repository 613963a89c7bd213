// SPDX-License-Identifier: GPL-3.0-or-later
// Numbers of any width, one after the other, each with its highest bit first.
#pragma once

#include "coding/bits.h"

namespace gr::fddmimo {

class FieldWriter {
public:
    /// Keeps the value's lowest bits.
    void put(std::int64_t value, int width)
    {
        for (int bit = width - 1; bit >= 0; --bit)
            bits_.push_back((value >> bit) & 1);
    }
    /// Zeros fill what is left.
    Bytes bytes(int size)
    {
        bits_.resize(8 * size);
        return pack(bits_.data(), bits_.size());
    }

private:
    Bits bits_;
};

class FieldReader {
public:
    explicit FieldReader(const Bytes& bytes) : bits_(unpack(bytes)) {}

    template <typename Number = int>
    Number take(int width)
    {
        std::int64_t value = 0;
        for (int bit = 0; bit < width; ++bit)
            value = 2 * value + bits_.at(place_++);
        return static_cast<Number>(value);
    }
    /// In two's complement.
    int take_signed(int width)
    {
        const int value = take(width), range = 1 << width;
        return value < range / 2 ? value : value - range;
    }

private:
    Bits bits_;
    std::size_t place_ = 0;
};

/// The latest number up to `newest` whose lowest `width` bits are those given.
inline std::int64_t unwrap(std::int64_t lowest_bits, int width, std::int64_t newest)
{
    return newest - ((newest - lowest_bits) & ((std::int64_t{1} << width) - 1));
}

} // namespace gr::fddmimo
