#include "instrument/measure/firmware.hpp"

#include <sys/socket.h>

#include <cerrno>
#include <span>

#include "instrument/base/error.hpp"

namespace ecgtester {
namespace {

/// Values go as they are in memory, since both ends are one build on one computer. Each call is false once the other
/// end has gone.
class FirmwareSocket {
public:
    explicit FirmwareSocket(int socket) : socket_(socket) {}

    template <class Value>
    [[nodiscard]] bool put(const Value& value) const {
        return send_all(std::as_bytes(std::span{&value, 1}));
    }
    template <class Value>
    [[nodiscard]] bool put(const std::vector<Value>& values) const {
        return put(values.size()) && send_all(std::as_bytes(std::span{values}));
    }
    template <class Value>
    [[nodiscard]] bool get(Value& value) const {
        return receive_all(std::as_writable_bytes(std::span{&value, 1}));
    }
    template <class Value>
    [[nodiscard]] bool get(std::vector<Value>& values) const {
        std::size_t count = 0;
        if (!get(count)) return false;
        values.resize(count);
        return receive_all(std::as_writable_bytes(std::span{values}));
    }

private:
    template <class Bytes, class Move>
    static bool move_all(Bytes bytes, Move move) {
        while (!bytes.empty()) {
            const ssize_t moved = move(bytes);
            if (moved < 0 && errno == EINTR) continue;
            if (moved <= 0) return false;
            bytes = bytes.subspan(static_cast<std::size_t>(moved));
        }
        return true;
    }
    [[nodiscard]] bool send_all(std::span<const std::byte> bytes) const {
        return move_all(bytes, [&](auto rest) { return ::send(socket_, rest.data(), rest.size(), MSG_NOSIGNAL); });
    }
    [[nodiscard]] bool receive_all(std::span<std::byte> bytes) const {
        return move_all(bytes, [&](auto rest) { return ::recv(socket_, rest.data(), rest.size(), 0); });
    }

    int socket_;
};

}  // namespace

Firmware firmware_behind(int socket, std::string name) {
    return {std::move(name), [link = FirmwareSocket{socket}](const FirmwareInput& input) {
                FirmwareOutput output;
                if (link.put(input.converter) && link.put(input.needs_samples) && link.put(input.counts) &&
                    link.get(output.counts) && link.get(output.meter.beats) && link.get(output.meter.rates))
                    return output;
                throw Error(Fault::aborted, "the firmware gave no result");
            }};
}

void serve_firmware(int socket, const std::function<FirmwareOutput(const FirmwareInput&)>& run) {
    const FirmwareSocket link{socket};
    try {
        for (FirmwareInput input;
             link.get(input.converter) && link.get(input.needs_samples) && link.get(input.counts);) {
            const FirmwareOutput output = run(input);
            if (!(link.put(output.counts) && link.put(output.meter.beats) && link.put(output.meter.rates))) return;
        }
    } catch (const std::exception&) {
        ::shutdown(socket, SHUT_RDWR);
        throw;
    }
}

}  // namespace ecgtester
