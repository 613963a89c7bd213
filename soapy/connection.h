// SPDX-License-Identifier: GPL-3.0-or-later
// The driver's end of the protocol that python/fddmimo/testbed/server.py describes.
#pragma once

#include <cstdint>
#include <string>

namespace gr::fddmimo::soapy {

struct Packet {
    enum Flag {
        has_time = 1,
        ends_burst = 2,
        overflow = 4,
        underflow = 8,
        late = 16,
        burst_ack = 32
    };

    std::int64_t time_ns;
    std::int32_t count; ///< samples of each channel that follow
    std::int32_t flags;
};

/// A Unix socket to the air. Every function throws std::runtime_error once the air has gone.
class Connection {
public:
    explicit Connection(const std::string& path);
    ~Connection();
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;

    /// Sends a line and returns the answer. A refusal is thrown.
    std::string ask(const std::string& line);

    bool can_read(long timeout_us) const;
    bool can_write(long timeout_us) const;
    void read(void* data, std::size_t size);
    void write(const void* data, std::size_t size);

private:
    int socket_;
};

} // namespace gr::fddmimo::soapy
