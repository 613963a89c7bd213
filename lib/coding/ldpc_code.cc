// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_code.h"

#include "coding/ldpc_tables.h"
#include "math/require.h"
#include "math/simd/kernels.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::fddmimo {
namespace {

using simd::max_lifting;

constexpr int max_core_columns = 22 + LdpcCode::core_rows; // of base graph 1
constexpr int num_sets = 8;

/// Lifting sizes are 2, 3, 5, ... 15 times a power of two, and that factor picks the set: i_LS
/// of table 5.3.2-1.
int set_of(int lifting)
{
    while (lifting % 2 == 0)
        lifting /= 2;
    return lifting / 2;
}

} // namespace

int LdpcCode::least_lifting(int at_least)
{
    int lifting = std::max(at_least, 2);
    while (set_of(lifting) >= num_sets)
        ++lifting;
    return lifting;
}

const LdpcCode& LdpcCode::get(int base_graph, int lifting)
{
    require_between("base_graph", base_graph, 1, 2);
    require(lifting <= max_lifting && least_lifting(lifting) == lifting, lifting,
            " is no lifting size");
    static std::mutex mutex;
    static std::map<std::pair<int, int>, LdpcCode> codes;
    const std::lock_guard lock(mutex);
    const auto found = codes.find({base_graph, lifting});
    return found != codes.end()
               ? found->second
               : codes.emplace(std::pair(base_graph, lifting), LdpcCode(base_graph, lifting))
                     .first->second;
}

LdpcCode::LdpcCode(int graph, int size)
    : base_graph(graph), lifting(size), information_columns(graph == 1 ? 22 : 10),
      rows(graph == 1 ? 46 : 42)
{
    const auto add = [&](const auto& table) {
        for (const BaseGraphEntry& entry : table)
            rows[entry.row].push_back({entry.column, entry.shifts[set_of(lifting)] % lifting});
    };
    if (graph == 1)
        add(base_graph_1);
    else
        add(base_graph_2);
}

int LdpcCode::columns_for(int num_sent) const
{
    const int columns = (punctured_bits() + num_sent + lifting - 1) / lifting;
    return std::max(columns, information_columns + core_rows);
}

void LdpcCode::encode(Bits& bits, int columns) const
{
    bits.resize(std::max<std::size_t>(bits.size(), columns * lifting));
    const auto column = [&](int index) { return &bits[index * lifting]; };
    // Rows read only the core's columns. Each is kept twice over, so that any rotation is one run.
    std::uint8_t doubled[max_core_columns][2 * max_lifting];
    const auto keep = [&](int index, const std::uint8_t* values) {
        std::copy_n(values, lifting, std::copy_n(values, lifting, doubled[index]));
    };
    const auto rotated = [&](const Edge& edge) { return doubled[edge.column] + edge.shift; };
    for (int index = 0; index < information_columns; ++index)
        keep(index, column(index));

    // In the sum of the core rows, all parity edges cancel in pairs but one, on the first column.
    const std::uint8_t* terms[core_rows * simd::max_check_degree];
    int count = 0, lone_shift = 0;
    for (int row = 0; row < core_rows; ++row)
        for (const Edge& edge : rows[row])
            if (edge.column < information_columns)
                terms[count++] = rotated(edge);
            else if (edge.column == information_columns)
                lone_shift ^= edge.shift;
    std::uint8_t* const first = column(information_columns);
    simd::kernels().sum_bits(terms, count, first, lifting);
    std::rotate(first, first + (lifting - lone_shift) % lifting, first + lifting);
    keep(information_columns, first);

    // Each other row then has one unknown column: its last, which is not shifted.
    for (int row = 0; row < columns - information_columns; ++row) {
        if (row == core_rows - 1)
            continue;
        const int unknown = rows[row].back().column;
        std::transform(rows[row].begin(), rows[row].end() - 1, terms, rotated);
        simd::kernels().sum_bits(terms, rows[row].size() - 1, column(unknown), lifting);
        if (row < core_rows)
            keep(unknown, column(unknown));
    }
}

} // namespace gr::fddmimo
