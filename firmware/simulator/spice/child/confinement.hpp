// What keeps a netlist, which is a program, from doing anything but arithmetic.
#pragma once

#include <filesystem>

namespace ecgtester::simulator::spice {

/// The working folder while it lasts. Its empty .spiceinit keeps ngspice from running the user's.
class PrivateFolder {
public:
    explicit PrivateFolder(const std::filesystem::path& within);
    ~PrivateFolder();
    PrivateFolder(const PrivateFolder&) = delete;
    PrivateFolder& operator=(const PrivateFolder&) = delete;

private:
    std::filesystem::path path_;
};

/// From now on this process has limited memory, can use no descriptor but `socket`, and ends with the thread that
/// started it. Throws Error if the system cannot do that.
void confine(int socket);

/// Grants another `stall_time` of the processor.
void note_progress();

}  // namespace ecgtester::simulator::spice
