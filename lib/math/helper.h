// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <functional>
#include <future>
#include <mutex>
#include <thread>

namespace gr::fddmimo {

/// A second thread for one owner's loops. The owner never waits for it to start, so on a host with
/// no core to spare the owner does the whole loop. The thread is made at the first use.
class Helper {
public:
    static constexpr int num_workers = 2;
    /// @param worker 0 on the owner's thread, and 1 on the helper's
    using Job = std::function<void(int index, int worker)>;

    ~Helper();

    /// Calls the job once for each index below `count`, starting them in order. Returns when all
    /// are done, and throws what a job threw.
    void for_each(int count, const Job& job);

private:
    using Task = std::packaged_task<void()>;

    void offer(Task task);
    /// False if the helper has taken it.
    bool withdraw_offer();
    void serve();

    std::mutex mutex_;
    std::condition_variable changed_;
    Task offered_;
    bool is_dismissed_ = false;
    std::thread thread_;
};

/// As `Helper::for_each`, and with no helper on this thread alone.
void for_each_index(int count, const Helper::Job& job, Helper* helper);

} // namespace gr::fddmimo
