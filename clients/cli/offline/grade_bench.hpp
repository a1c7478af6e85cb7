// A simulated instrument for this program alone: ecgtesterd as a child, on loopback, with a folder that goes with it.
#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>

#include "clients/cli/instrument.hpp"
#include "clients/cli/offline/firmware_program.hpp"

namespace ecgtester::cli {

/// How many such instruments can work at once.
[[nodiscard]] unsigned usable_cores();

/// A private temporary folder. A small process of its own deletes it, even if this one is killed.
class ScratchFolder {
public:
    /// It forks, so there must be no other thread yet.
    ScratchFolder();
    ~ScratchFolder();
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;

    [[nodiscard]] const std::filesystem::path& path() const { return path_; }

private:
    std::filesystem::path path_;
    pid_t sweeper_ = 0;
    int lifeline_ = -1;
};

/// The kernel kills it when the thread that made it ends, however that ends.
class PrivateDaemon {
public:
    /// Makes `folder`, and deletes it at the end.
    PrivateDaemon(std::filesystem::path folder, const std::string& analog, const FirmwareService* firmware = nullptr);
    ~PrivateDaemon();
    PrivateDaemon(const PrivateDaemon&) = delete;
    PrivateDaemon& operator=(const PrivateDaemon&) = delete;

    [[nodiscard]] const Address& address() const { return address_; }

private:
    void end();

    std::filesystem::path folder_;
    pid_t id_ = 0;
    Address address_;
};

}  // namespace ecgtester::cli
