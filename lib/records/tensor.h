// SPDX-License-Identifier: GPL-3.0-or-later
// Eigen vectors, matrices and nested lists of matrices, to and from flat row-major arrays.
#pragma once

#include "math/require.h"

#include <vector>

namespace gr::fddmimo {

template <typename T, typename = void>
struct Tensor : std::false_type {};

template <typename T>
inline constexpr bool is_tensor = Tensor<T>::value;

template <typename S, int cols>
struct Tensor<Eigen::Matrix<S, Eigen::Dynamic, cols>> : std::true_type {
    using Scalar = S;
    using Value = Eigen::Matrix<S, Eigen::Dynamic, cols>;
    using Flat = Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    static constexpr int rank = cols == 1 ? 1 : 2;

    static void get_shape(const Value& value, Index* shape)
    {
        shape[0] = value.rows();
        if (rank == 2)
            shape[1] = value.cols();
    }
    static void write(const Value& value, S*& to)
    {
        Eigen::Map<Flat>(to, value.rows(), value.cols()) = value;
        to += value.size();
    }
    static void read(const Index* shape, const S*& from, Value& value)
    {
        value = Eigen::Map<const Flat>(from, shape[0], rank == 2 ? shape[1] : 1);
        from += value.size();
    }
};

/// The items must have equal shapes.
template <typename Item>
struct Tensor<std::vector<Item>, std::enable_if_t<is_tensor<Item>>> : std::true_type {
    using Scalar = typename Tensor<Item>::Scalar;
    static constexpr int rank = Tensor<Item>::rank + 1;

    static void get_shape(const std::vector<Item>& items, Index* shape)
    {
        shape[0] = static_cast<Index>(items.size());
        Tensor<Item>::get_shape(items.empty() ? Item() : items[0], shape + 1);
    }
    static void write(const std::vector<Item>& items, Scalar*& to)
    {
        for (const Item& item : items)
            Tensor<Item>::write(item, to);
    }
    static void read(const Index* shape, const Scalar*& from, std::vector<Item>& items)
    {
        items.resize(shape[0]);
        for (Item& item : items)
            Tensor<Item>::read(shape + 1, from, item);
    }
};

template <typename T>
std::vector<Index> shape_of(const T& tensor)
{
    std::vector<Index> shape(Tensor<T>::rank);
    Tensor<T>::get_shape(tensor, shape.data());
    return shape;
}

template <typename T>
void write_tensor(const T& tensor, typename Tensor<T>::Scalar* to)
{
    Tensor<T>::write(tensor, to);
}

/// Fills `tensor` from `size` numbers, after checking them against the shape.
template <typename T>
void read_tensor(const char* name, const std::vector<Index>& shape,
                 const typename Tensor<T>::Scalar* from, std::size_t size, T& tensor)
{
    require(shape.size() == Tensor<T>::rank, name, " must have ", Tensor<T>::rank,
            Tensor<T>::rank == 1 ? " axis" : " axes", ", not ", shape.size());
    double count = 1;
    for (const Index length : shape)
        count *= length < 0 ? std::nan("") : length;
    require(count == size, "the shape of ", name, " does not fit its ", size, " values");
    if (size == 0)
        tensor = T();
    else
        Tensor<T>::read(shape.data(), from, tensor);
}

} // namespace gr::fddmimo
