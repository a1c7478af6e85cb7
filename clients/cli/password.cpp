// Reads a password; and ecgtester hash-password, which makes its hash for the daemon's configuration.
#include "clients/cli/password.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <termios.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>

#include "clients/cli/commands.hpp"
#include "instrument/base/password_hash.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::cli {
namespace {

constexpr const char* password_variable = "ECGTESTER_PASSWORD";

/// It reads a byte at a time, so that a pipe keeps whatever follows the line.
std::string read_password_line(int descriptor, std::string_view source) {
    constexpr std::size_t longest_line = 4096;
    constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
    std::string line;
    for (char c = 0; line.size() < longest_line && ::read(descriptor, &c, 1) == 1 && c != '\n';) line += c;
    if (line.starts_with(utf8_mark)) line.erase(0, utf8_mark.size());
    if (line.ends_with('\r')) line.pop_back();
    if (line.empty()) throw std::runtime_error(fmt::format("{} gave no password", source));
    return line;
}

/// While it lives, the terminal does not show what is typed, and Ctrl-C ends the read and not the program. So the
/// terminal is always put back as it was.
class HiddenTyping {
public:
    explicit HiddenTyping(int terminal) : terminal_(terminal) {
        struct sigaction interrupt_read {};
        interrupt_read.sa_handler = [](int /*signal*/) {};
        ::sigaction(SIGINT, &interrupt_read, &earlier_action_);
        ::tcgetattr(terminal_, &earlier_modes_);
        termios hidden = earlier_modes_;
        hidden.c_lflag = (hidden.c_lflag & ~tcflag_t{ECHO}) | ECHONL;
        ::tcsetattr(terminal_, TCSAFLUSH, &hidden);
    }
    ~HiddenTyping() {
        ::tcsetattr(terminal_, TCSANOW, &earlier_modes_);
        ::sigaction(SIGINT, &earlier_action_, nullptr);
    }
    HiddenTyping(const HiddenTyping&) = delete;
    HiddenTyping& operator=(const HiddenTyping&) = delete;

private:
    int terminal_;
    termios earlier_modes_{};
    struct sigaction earlier_action_ {};
};

std::string ask_for_password(std::string_view question) {
    const transport::Descriptor terminal{::open("/dev/tty", O_RDWR | O_CLOEXEC)};
    if (!terminal.valid()) {
        throw std::runtime_error(
            fmt::format("there is no terminal on which to ask for the password; give --password-file, or set {}",
                        password_variable));
    }
    const HiddenTyping hidden{terminal.get()};
    if (::write(terminal.get(), question.data(), question.size()) < 0)
        throw std::system_error(errno, std::generic_category(), "cannot ask for the password");
    return read_password_line(terminal.get(), "the prompt");
}

std::string read_password_file(const std::string& path) {
    const transport::Descriptor file{::open(path.c_str(), O_RDONLY | O_CLOEXEC)};
    // The name is not repeated, in case it is the password itself.
    if (!file.valid()) throw std::system_error(errno, std::generic_category(), "cannot read the --password-file");
    return read_password_line(file.get(), "the first line of the --password-file");
}

std::string new_password() {
    if (::isatty(STDIN_FILENO) == 0) return read_password_line(STDIN_FILENO, "standard input");
    std::string password = ask_for_password("New password: ");
    if (ask_for_password("The same again: ") != password)
        throw std::runtime_error("the two passwords differ; try again");
    return password;
}

}  // namespace

std::optional<std::string> find_password(const std::optional<std::string>& file, bool ask) {
    const char* value = std::getenv(password_variable);
    const std::string inherited = value == nullptr ? "" : value;
    ::unsetenv(password_variable);
    if (file && ask) throw std::runtime_error("give either --password-file or --ask-password");
    if (file) return read_password_file(*file);
    if (ask) return ask_for_password("Password: ");
    if (inherited.find('\n') != std::string::npos)
        throw std::runtime_error(fmt::format("{} has a line feed, which no password can hold", password_variable));
    return inherited.empty() ? std::nullopt : std::optional{inherited};
}

Exit print_password_hash(const Invocation& /*invocation*/) {
    fmt::print("{}\n", hash_password(new_password()));
    return Exit::done;
}

}  // namespace ecgtester::cli
