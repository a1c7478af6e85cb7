// What the program does about the signals that ask it to end.
#pragma once

#include <string>

namespace ecgtester::cli {

/// From now on the first Ctrl-C or SIGTERM only asks for the work to be wound up and kept. A second ends the program.
void catch_interrupt();
[[nodiscard]] bool interrupted();
/// Reads standard input up to the end of a line. False if the input ends first, or the user interrupts.
[[nodiscard]] bool wait_for_line();

/// The name of a file that is deleted when this object goes, or when a signal ends the program. The program may have
/// only one at a time.
class TemporaryName {
public:
    explicit TemporaryName(std::string path);
    ~TemporaryName();
    TemporaryName(const TemporaryName&) = delete;
    TemporaryName& operator=(const TemporaryName&) = delete;

    [[nodiscard]] const std::string& path() const { return path_; }

private:
    std::string path_;
};

}  // namespace ecgtester::cli
