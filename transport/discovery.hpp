// Finds Arduino Dues among the serial ports by their USB ids, and a tester among those by its handshake.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "transport/link.hpp"

namespace ecgtester::transport {

struct DuePort {
    enum class Kind {
        tester,  ///< The native port, with this firmware.
        programming,
        other_sketch,  ///< The native port, as is the next.
        boot_rom,
        other_bridge,  ///< What clones have for a programming port. So has much else, so it is used only when named.
    };

    Kind kind = Kind::tester;
    std::filesystem::path device;
    std::string serial;  ///< Only a tester's is the chip's own.

    [[nodiscard]] bool is_native() const { return kind != Kind::programming && kind != Kind::other_bridge; }
};

/// In the order of their kinds. It opens none of them.
[[nodiscard]] std::vector<DuePort> find_due_ports();
/// `device` may be a link, such as one in /dev/serial/by-id.
[[nodiscard]] std::optional<DuePort> due_port_at(const std::filesystem::path& device);

/// Opening a programming port resets its Due, and nothing else tells which Due that is. So this throws PortInUse if a
/// daemon has any tester's native port.
void refuse_to_disturb(const DuePort& port);

/// Connects to one board, as often as it is asked to.
class BoardFinder {
public:
    /// "auto", or the path of a serial port.
    explicit BoardFinder(std::string board) : board_(std::move(board)) {}

    /// Throws LinkError with the reason and the mend.
    Link connect();

private:
    Link connect(const DuePort& port);

    std::string board_;
    /// Opening a programming port resets whatever runs on that Due, so one that is no tester is tried only once each
    /// time that it is plugged in. This holds its device's inode and why it failed.
    std::map<std::filesystem::path, std::pair<std::uint64_t, std::string>> strangers_;
};

}  // namespace ecgtester::transport
