// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/slot_inbox.h"

#include "blocks/base/message.h"

namespace gr::fddmimo {
namespace {

constexpr std::size_t capacity = 160; // above what two of the longest leads keep in flight

} // namespace

void SlotInbox::put(const pmt::pmt_t& message, bool may_wait)
{
    const std::optional<std::int64_t> slot = slot_of(message);
    boost::unique_lock lock(mutex_);
    while (may_wait && !closed_ && items_.size() >= capacity)
        changed_.wait(lock);
    // Slots that count from 0 again are a new run's, and must not queue behind the old one's.
    while (slot && !items_.empty() && items_.back().slot > *slot)
        items_.pop_back();
    if (items_.size() >= capacity) {
        items_.pop_front();
        ++dropped_;
    }
    items_.push_back({slot.value_or(-1), message});
    reached_ = slot.value_or(std::numeric_limits<std::int64_t>::max());
    changed_.notify_all();
}

void SlotInbox::set_closed(bool closed)
{
    const boost::lock_guard lock(mutex_);
    closed_ = closed;
    changed_.notify_all();
}

void SlotInbox::clear()
{
    const boost::lock_guard lock(mutex_);
    // One without a slot number is no part of the run that has ended.
    items_.erase(std::remove_if(items_.begin(), items_.end(),
                                [](const Item& item) { return item.slot >= 0; }),
                 items_.end());
    if (reached_ < std::numeric_limits<std::int64_t>::max())
        reached_ = -1;
}

bool SlotInbox::has_reached(std::int64_t slot) const
{
    return reached_ >= slot;
}

bool SlotInbox::await(std::int64_t slot)
{
    boost::unique_lock lock(mutex_);
    return changed_.timed_wait(lock, boost::posix_time::milliseconds(20), [&] {
        return closed_ || has_reached(slot) || items_.size() >= capacity;
    });
}

std::vector<pmt::pmt_t> SlotInbox::take(std::int64_t slot)
{
    const boost::lock_guard lock(mutex_);
    std::vector<pmt::pmt_t> due;
    for (; !items_.empty() && items_.front().slot <= std::max<std::int64_t>(slot, -1);
         items_.pop_front())
        due.push_back(items_.front().message);
    changed_.notify_all();
    return due;
}

} // namespace gr::fddmimo
