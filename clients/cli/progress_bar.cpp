#include "clients/cli/progress_bar.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

namespace ecgtester::cli {
namespace {

constexpr std::string_view clear_to_end = "\x1B[K";

int terminal_columns() {
    winsize size{};
    return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

ProgressBar::ProgressBar() : on_terminal_(::isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() { clear(); }

void ProgressBar::clear() {
    if (!shown_.empty()) std::cerr << '\r' << clear_to_end;
    shown_.clear();
}

void ProgressBar::show(double fraction, std::string_view caption) {
    if (!on_terminal_) return;
    const std::string text = fmt::format("{:3.0f}%  {}", 100 * fraction, caption);
    const auto width =
        static_cast<std::size_t>(std::clamp(terminal_columns() - 4 - static_cast<int>(text.size()), 0, 40));
    const std::string filled(static_cast<std::size_t>(fraction * static_cast<double>(width)), '#');
    draw(fmt::format("[{:-<{}}] {}", filled, width, text));
}

void ProgressBar::show(std::string_view caption) {
    if (on_terminal_) draw(caption.substr(0, static_cast<std::size_t>(terminal_columns() - 1)));
}

void ProgressBar::draw(std::string_view line) {
    if (line != shown_) std::cerr << fmt::format("\r{}{}", shown_ = line, clear_to_end);
}

}  // namespace ecgtester::cli
