// SPDX-License-Identifier: GPL-3.0-or-later
#include "connection.h"

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <stdexcept>

namespace gr::fddmimo::soapy {
namespace {

bool is_ready(int socket, short events, long timeout_us)
{
    pollfd request{socket, events, 0};
    return poll(&request, 1, timeout_us / 1000) > 0;
}

template <typename Step>
void transfer(std::size_t size, Step step)
{
    for (std::size_t done = 0; done < size;) {
        const ssize_t count = step(done);
        if (count > 0)
            done += count;
        else if (count == 0 || errno != EINTR)
            throw std::runtime_error("the virtual USRP has stopped");
    }
}

} // namespace

Connection::Connection(const std::string& path)
    : socket_(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0))
{
    sockaddr_un address{AF_UNIX, {}};
    path.copy(address.sun_path, sizeof address.sun_path - 1);
    if (connect(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address) != 0) {
        close(socket_);
        throw std::runtime_error("nothing answers at " + path +
                                 ": start `fddmimo virtual-usrp` first");
    }
}

Connection::~Connection()
{
    close(socket_);
}

std::string Connection::ask(const std::string& line)
{
    write((line + '\n').data(), line.size() + 1);
    std::string answer;
    for (char letter; read(&letter, 1), letter != '\n';)
        answer += letter;
    if (answer.rfind("ok ", 0) != 0)
        throw std::runtime_error("virtual USRP: " + answer);
    return answer.substr(3);
}

bool Connection::can_read(long timeout_us) const
{
    return is_ready(socket_, POLLIN, timeout_us);
}

bool Connection::can_write(long timeout_us) const
{
    return is_ready(socket_, POLLOUT, timeout_us);
}

void Connection::read(void* data, std::size_t size)
{
    transfer(size, [&](std::size_t done) {
        return recv(socket_, static_cast<char*>(data) + done, size - done, 0);
    });
}

void Connection::write(const void* data, std::size_t size)
{
    transfer(size, [&](std::size_t done) {
        return send(socket_, static_cast<const char*>(data) + done, size - done, MSG_NOSIGNAL);
    });
}

} // namespace gr::fddmimo::soapy
