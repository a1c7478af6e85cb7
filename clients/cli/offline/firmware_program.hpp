// The program that --firmware names: counts go in a line each, and counts, beats and rates come out.
#pragma once

#include <future>

#include "clients/cli/invocation.hpp"
#include "clients/cli/offline/user_program.hpp"
#include "instrument/measure/firmware.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::cli {

class FirmwareProgram {
public:
    /// From --firmware and --firmware-timeout.
    explicit FirmwareProgram(const Invocation& invocation);

    [[nodiscard]] const std::string& command() const { return program_.command; }
    /// Starts it for this input. It may end up to 2 s short, as one that works in blocks does. Throws if it fails.
    [[nodiscard]] FirmwareOutput run(const FirmwareInput& input) const;
    /// The same for a device that has been switched on and at rest for a minute, so that its filters have settled.
    /// Gives as many counts as it got, if they are needed.
    [[nodiscard]] FirmwareOutput run_from_rest(const FirmwareInput& input) const;

private:
    UserProgram program_;
};

/// Runs the program whenever a private daemon, which has the other end of a socket, has played a run.
class FirmwareService {
public:
    explicit FirmwareService(FirmwareProgram program);
    ~FirmwareService();
    FirmwareService(const FirmwareService&) = delete;
    FirmwareService& operator=(const FirmwareService&) = delete;

    [[nodiscard]] const std::string& name() const { return program_.command(); }
    [[nodiscard]] int daemons_end() const { return ends_.second.get(); }
    /// Ends the service, and throws what the program did wrong, if anything.
    void finish();

private:
    FirmwareProgram program_;
    std::pair<transport::Descriptor, transport::Descriptor> ends_;
    std::future<void> served_;
};

}  // namespace ecgtester::cli
