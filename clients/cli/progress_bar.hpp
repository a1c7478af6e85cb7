// A progress bar on standard error, if that is a terminal.
#pragma once

#include <string>
#include <string_view>

namespace ecgtester::cli {

class ProgressBar {
public:
    ProgressBar();
    /// Clears its line.
    ~ProgressBar();
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;

    void show(double fraction, std::string_view caption);

private:
    bool on_terminal_;
    std::string shown_;
};

}  // namespace ecgtester::cli
