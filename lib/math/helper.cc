// SPDX-License-Identifier: GPL-3.0-or-later
#include "math/helper.h"

#include <atomic>
#include <utility>

namespace gr::fddmimo {

Helper::~Helper()
{
    if (!thread_.joinable())
        return;
    {
        const std::lock_guard lock(mutex_);
        is_dismissed_ = true;
    }
    changed_.notify_one();
    thread_.join();
}

void Helper::for_each(int count, const Job& job)
{
    std::atomic<int> next{0};
    const auto share_of = [&](int worker) {
        return Task([&, worker] {
            for (int index = next++; index < count; index = next++)
                job(index, worker);
        });
    };
    Task own = share_of(0), other = share_of(1);
    std::future<void> other_done = other.get_future();
    offer(std::move(other));
    own(); // holds back what it throws, until the helper has let go of this frame
    if (!withdraw_offer())
        other_done.get();
    own.get_future().get();
}

void Helper::offer(Task task)
{
    if (!thread_.joinable())
        thread_ = std::thread(&Helper::serve, this);
    {
        const std::lock_guard lock(mutex_);
        offered_ = std::move(task);
    }
    changed_.notify_one();
}

bool Helper::withdraw_offer()
{
    const std::lock_guard lock(mutex_);
    return std::exchange(offered_, {}).valid();
}

void Helper::serve()
{
    for (;;) {
        std::unique_lock lock(mutex_);
        changed_.wait(lock, [this] { return is_dismissed_ || offered_.valid(); });
        if (is_dismissed_)
            return;
        Task task = std::exchange(offered_, {});
        lock.unlock();
        task();
    }
}

void for_each_index(int count, const Helper::Job& job, Helper* helper)
{
    if (helper)
        return helper->for_each(count, job);
    for (int index = 0; index < count; ++index)
        job(index, 0);
}

} // namespace gr::fddmimo
