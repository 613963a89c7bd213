// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_code.h"

#include "coding/ldpc_tables.h"
#include "common/require.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace gr::fddmimo {
namespace {

constexpr int max_lifting = 384;

/// Lifting sizes are 2, 3, 5, ... 15 times a power of two, and that factor picks the set.
int set_of(int lifting)
{
    while (lifting % 2 == 0)
        lifting /= 2;
    return lifting / 2;
}

/// sum[i] ^= column[(i + shift) mod size]
void add_rotated(const std::uint8_t* __restrict column, int shift, int size,
                 std::uint8_t* __restrict sum)
{
    for (int i = 0; i < size - shift; ++i)
        sum[i] ^= column[i + shift];
    for (int i = 0; i < shift; ++i)
        sum[size - shift + i] ^= column[i];
}

} // namespace

int LdpcCode::least_lifting(int at_least)
{
    int lifting = std::max(at_least, 2);
    while (set_of(lifting) >= 8)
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
    graph == 1 ? add(base_graph_1) : add(base_graph_2);
}

void LdpcCode::encode(Bits& bits) const
{
    bits.resize(num_columns() * lifting);
    const auto column = [&](int index) { return &bits[index * lifting]; };

    // In the sum of the core rows, all parity edges cancel in pairs but one, on the first column.
    Bits sum(lifting);
    int lone_shift = 0;
    for (int row = 0; row < core_rows; ++row)
        for (const Edge& edge : rows[row])
            if (edge.column < information_columns)
                add_rotated(column(edge.column), edge.shift, lifting, sum.data());
            else if (edge.column == information_columns)
                lone_shift ^= edge.shift;
    add_rotated(sum.data(), (lifting - lone_shift) % lifting, lifting, column(information_columns));

    // Each other row then has one unknown column: its last, which is not shifted.
    for (std::size_t row = 0; row < rows.size(); ++row)
        for (std::size_t edge = 0; row != core_rows - 1 && edge + 1 < rows[row].size(); ++edge)
            add_rotated(column(rows[row][edge].column), rows[row][edge].shift, lifting,
                        column(rows[row].back().column));
}

} // namespace gr::fddmimo
