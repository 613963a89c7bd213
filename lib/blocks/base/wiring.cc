// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/wiring.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::fddmimo {
namespace {

// Only a sender knows of a message connection, so finding senders takes a list of all blocks. GNU
// Radio's registry has one, but keeps it private. An explicit instantiation may still name it.
using BlockList = std::map<std::string, gr::block*>;
std::pair<const BlockList&, gr::thread::mutex&> all_blocks();

template <BlockList block_registry::* list, gr::thread::mutex block_registry::* mutex>
struct RegistryReader {
    friend std::pair<const BlockList&, gr::thread::mutex&> all_blocks()
    {
        return {global_block_registry.*list, global_block_registry.*mutex};
    }
};
template struct RegistryReader<&block_registry::primitive_map, &block_registry::d_mutex>;

/// Pairs of a block's alias and its port.
std::vector<pmt::pmt_t> subscriptions_to(gr::block& sender, const pmt::pmt_t& port = nullptr)
{
    std::vector<pmt::pmt_t> all;
    const pmt::pmt_t ports = port ? pmt::make_vector(1, port) : sender.message_ports_out();
    for (std::size_t index = 0; index < pmt::length(ports); ++index)
        for (pmt::pmt_t rest = sender.message_subscribers(pmt::vector_ref(ports, index));
             pmt::is_pair(rest); rest = pmt::cdr(rest))
            all.push_back(pmt::car(rest));
    return all;
}

/// Null for one that has gone: GNU Radio leaves the subscriptions of an earlier flowgraph in place.
block_sptr block_named(const pmt::pmt_t& alias)
{
    try {
        return std::dynamic_pointer_cast<gr::block>(global_block_registry.block_lookup(alias));
    } catch (const std::exception&) {
        return nullptr;
    }
}

std::vector<block_sptr> next_blocks(gr::block& block)
{
    std::vector<block_sptr> next;
    for (const MessageTarget& target : targets_of(block))
        next.push_back(target.block);
    const block_detail_sptr detail = block.detail();
    for (int port = 0; detail && port < detail->noutputs(); ++port)
        for (std::size_t index = 0; index < detail->output(port)->nreaders(); ++index)
            try {
                next.push_back(detail->output(port)->reader(index)->link());
            } catch (const std::bad_weak_ptr&) { // it was disconnected, and has gone
            }
    return next;
}

} // namespace

std::vector<MessageTarget> targets_of(gr::block& sender, const pmt::pmt_t& port)
{
    std::vector<MessageTarget> targets;
    for (const pmt::pmt_t& subscription : subscriptions_to(sender, port))
        if (block_sptr block = block_named(pmt::car(subscription)))
            targets.push_back({std::move(block), pmt::cdr(subscription)});
    return targets;
}

std::vector<block_sptr> senders_to(gr::block& receiver)
{
    const auto is_receivers = [alias = receiver.alias_pmt()](const pmt::pmt_t& subscription) {
        return pmt::eq(pmt::car(subscription), alias);
    };
    std::vector<block_sptr> senders;
    const auto [blocks, mutex] = all_blocks();
    const boost::lock_guard lock(mutex); // no block can go meanwhile
    for (const auto& [name, block] : blocks) {
        if (!block->detail()) // in no flowgraph yet, and perhaps still being built
            continue;
        const std::vector<pmt::pmt_t> subscriptions = subscriptions_to(*block);
        if (std::any_of(subscriptions.begin(), subscriptions.end(), is_receivers))
            if (const basic_block_sptr owned = block->weak_from_this().lock())
                senders.emplace_back(owned, block);
    }
    return senders;
}

std::vector<block_sptr> reached_from(gr::block& first)
{
    std::vector<block_sptr> reached;
    const auto add_next = [&](gr::block& block) {
        for (const block_sptr& next : next_blocks(block))
            if (std::find(reached.begin(), reached.end(), next) == reached.end())
                reached.push_back(next);
    };
    add_next(first);
    for (std::size_t index = 0; index < reached.size(); ++index)
        add_next(*reached[index]);
    return reached;
}

} // namespace gr::fddmimo
