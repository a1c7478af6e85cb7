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

    [[nodiscard]] bool on_terminal() const { return on_terminal_; }
    void show(double fraction, std::string_view caption);
    /// With no bar, for work that has no end.
    void show(std::string_view caption);
    /// Makes way for a message.
    void clear();

private:
    void draw(std::string_view line);

    bool on_terminal_;
    std::string shown_;
};

}  // namespace ecgtester::cli
