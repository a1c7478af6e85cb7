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
    enum class Kind { tester, programming, other_sketch, boot_rom };  ///< All but `programming` are the native port.

    Kind kind = Kind::tester;
    std::filesystem::path device;
};

/// In the order of their kinds. It opens none of them.
[[nodiscard]] std::vector<DuePort> find_due_ports();
/// `device` may be a link, such as one in /dev/serial/by-id.
[[nodiscard]] std::optional<DuePort> due_port_at(const std::filesystem::path& device);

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
