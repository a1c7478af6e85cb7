#include "clients/cli/offline/user_program.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <fstream>

#include "clients/cli/interrupt.hpp"
#include "clients/cli/terminal_text.hpp"
#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::cli {
namespace {

/// A shell's exit code for a program that a signal ended is this plus the signal's number.
constexpr int signal_exit = 128;

/// The kernel hands this process every orphan below it, so killing its children until it has none ends them all.
void end_descendants() {
    while (::waitpid(-1, nullptr, WNOHANG) >= 0) {
        std::error_code gone;
        for (std::filesystem::directory_iterator entry{"/proc", gone}, end; entry != end; entry.increment(gone)) {
            std::string status;
            std::getline(std::ifstream{entry->path() / "stat"}, status, '\0');
            const std::size_t name_end = status.rfind(')');
            if (name_end == std::string::npos) continue;
            std::string_view fields = std::string_view{status}.substr(name_end + 1);
            take_word(fields);  // The state comes before the parent.
            const auto id = static_cast<pid_t>(parse_number(entry->path().filename().string()).value_or(0));
            if (id > 0 && parse_number(take_word(fields)) == ::getpid() && ::kill(id, SIGKILL) == 0)
                ::waitpid(id, nullptr, 0);
        }
    }
}

/// Stands between this program and the user's, with the latter's three streams. It ends whatever that has started when
/// that ends, when it gets SIGTERM, and when this program is killed.
[[noreturn]] void guard(const UserProgram& program, const std::array<int, 3>& streams, pid_t parent) {
    sigset_t awaited;
    sigemptyset(&awaited);
    ::sigaddset(&awaited, SIGCHLD);
    ::sigaddset(&awaited, SIGTERM);
    ::sigprocmask(SIG_BLOCK, &awaited, nullptr);
    ::setsid();
    if (::prctl(PR_SET_CHILD_SUBREAPER, 1) != 0 || ::prctl(PR_SET_PDEATHSIG, SIGTERM) != 0 || ::getppid() != parent)
        ::_exit(1);
    for (int number = 0; const int stream : streams) ::dup2(stream, number++);
    ::closefrom(STDERR_FILENO + 1);
    const pid_t shell = ::fork();
    if (shell == 0) {
        ::setpgid(0, 0);
        sigemptyset(&awaited);
        ::sigprocmask(SIG_SETMASK, &awaited, nullptr);
        std::ignore = std::signal(SIGPIPE, SIG_DFL);
        for (const std::string& variable : program.variables) ::putenv(::strdup(variable.c_str()));
        // With pipefail, a crash shows even if it is early in a pipeline.
        ::execl("/bin/bash", "bash", "-o", "pipefail", "-c", program.command.c_str(), nullptr);
        ::_exit(1);
    }
    ::closefrom(0);
    int status = SIGKILL;
    while (shell > 0 && ::waitpid(shell, &status, WNOHANG) == 0 && ::sigwaitinfo(&awaited, nullptr) != SIGTERM) {
    }
    if (shell > 0) ::kill(-shell, SIGKILL);
    end_descendants();
    ::_exit(WIFSIGNALED(status) ? signal_exit + WTERMSIG(status) : WEXITSTATUS(status));
}

struct Pipe {
    Pipe() {
        std::array<int, 2> ends{};
        if (::pipe2(ends.data(), O_CLOEXEC) != 0)
            throw_storage_error({errno, std::generic_category()}, "make", "a pipe");
        reading.emplace(ends[0]);
        writing.emplace(ends[1]);
    }

    std::optional<transport::Descriptor> reading;
    std::optional<transport::Descriptor> writing;
};

int number_of(const std::optional<transport::Descriptor>& end) { return end ? end->get() : -1; }

/// One run of the program.
class RunningProgram {
public:
    explicit RunningProgram(const UserProgram& program) : patience_(program.patience_seconds) {
        std::ignore = std::signal(SIGPIPE, SIG_IGN);
        const pid_t parent = ::getpid();
        guard_ = ::fork();
        if (guard_ < 0) throw_storage_error({errno, std::generic_category()}, "start", program.command);
        if (guard_ == 0)
            guard(program, {number_of(input_.reading), number_of(output_.writing), number_of(errors_.writing)}, parent);
        input_.reading.reset();
        output_.writing.reset();
        errors_.writing.reset();
        for (const int end : {number_of(input_.writing), number_of(output_.reading), number_of(errors_.reading)})
            ::fcntl(end, F_SETFL, O_NONBLOCK);
    }
    ~RunningProgram() { stop(); }
    RunningProgram(const RunningProgram&) = delete;
    RunningProgram& operator=(const RunningProgram&) = delete;

    /// Until it has ended well. Otherwise it throws Misbehaviour.
    void converse(std::string_view input, const std::function<void(std::string_view)>& take) {
        for (last_sign_of_life_ = Clock::now(); output_.reading || !has_ended();) {
            if (input.empty()) input_.writing.reset();
            std::array<pollfd, 3> streams{{{number_of(input_.writing), POLLOUT, 0},
                                           {number_of(output_.reading), POLLIN, 0},
                                           {number_of(errors_.reading), POLLIN, 0}}};
            constexpr int while_talking_ms = 50;
            ::poll(streams.data(), streams.size(), output_.reading ? while_talking_ms : 1);
            if (streams[0].revents != 0) feed(input);
            if (streams[1].revents != 0) read_lines(take);
            if (streams[2].revents != 0) read_errors();
            check_patience(input.empty());
        }
        if (status_ > signal_exit && status_ < signal_exit + NSIG)
            throw Misbehaviour(
                fmt::format("was ended by signal {} ({})", status_ - signal_exit, ::strsignal(status_ - signal_exit)));
        if (status_ != 0) throw Misbehaviour(fmt::format("ended with exit code {}", status_));
        if (!line_.empty()) take(line_);
    }

    /// Ends it, and gives the last lines of its standard error, or else the last line of its output.
    std::string last_words() {
        stop();
        while (read_errors()) continue;
        constexpr std::size_t most_lines = 8;
        std::vector<std::string_view> said;
        for (Lines lines{errors_tail_}; const auto line = lines.next();) said.push_back(*line);
        if (said.empty() && last_line_.empty()) return ". It printed nothing";
        if (said.empty()) return fmt::format(". The last line of its output was \"{:.80}\"", terminal_text(last_line_));
        std::string text = ". Its last words on standard error were:";
        for (const std::string_view line : std::span{said}.last(std::min(said.size(), most_lines)))
            text += fmt::format("\n  {:.200}", terminal_text(to_utf8(std::string{line})));
        return text;
    }

private:
    using Clock = std::chrono::steady_clock;

    /// Empty if there is nothing now. At the stream's end it closes it.
    std::string_view read_some(std::optional<transport::Descriptor>& stream) {
        const ssize_t count = stream ? ::read(stream->get(), buffer_.data(), buffer_.size()) : 0;
        if (count == 0) stream.reset();
        return {buffer_.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
    }

    void feed(std::string_view& input) {
        const ssize_t count = ::write(number_of(input_.writing), input.data(), input.size());
        if (count < 0 && errno == EPIPE) input = {};
        if (count <= 0) return;
        input.remove_prefix(static_cast<std::size_t>(count));
        last_sign_of_life_ = Clock::now();
    }

    void read_lines(const std::function<void(std::string_view)>& take) {
        constexpr std::size_t longest_line = 1000;
        for (const char c : read_some(output_.reading)) {
            if (c != '\n') line_ += c;
            if (line_.size() > longest_line)
                throw Misbehaviour(fmt::format("printed over {} bytes with no end of line, beginning \"{:.40}\"",
                                               longest_line, terminal_text(to_utf8(line_))));
            if (c != '\n') continue;
            last_line_.swap(line_);
            line_.clear();
            take(last_line_);
            has_printed_ = true;
        }
    }

    bool read_errors() {
        constexpr std::size_t kept_bytes = 4096;
        const std::string_view bytes = read_some(errors_.reading);
        errors_tail_ += bytes;
        if (errors_tail_.size() > kept_bytes) errors_tail_.erase(0, errors_tail_.size() - kept_bytes);
        return !bytes.empty();
    }

    void check_patience(bool has_all_input) {
        if (interrupted()) throw Misbehaviour("was interrupted");
        if (std::exchange(has_printed_, false)) last_sign_of_life_ = Clock::now();
        if (std::chrono::duration<double>{Clock::now() - last_sign_of_life_}.count() < patience_) return;
        throw Misbehaviour(
            fmt::format("hangs: for {:g} s it has printed no line, and has not {}. If it is only slow, raise "
                        "--firmware-timeout",
                        patience_, has_all_input ? "exited at the end of its input" : "read its input"));
    }

    bool has_ended(int options = WNOHANG) {
        int status = 0;
        if (guard_ > 0 && ::waitpid(guard_, &status, options) == guard_) {
            guard_ = 0;
            status_ = WIFSIGNALED(status) ? signal_exit + WTERMSIG(status) : WEXITSTATUS(status);
        }
        return guard_ == 0;
    }

    void stop() {
        if (guard_ > 0) ::kill(guard_, SIGTERM);
        while (!has_ended(0) && errno == EINTR) continue;
    }

    double patience_;
    Pipe input_;
    Pipe output_;
    Pipe errors_;
    pid_t guard_ = 0;
    int status_ = 0;
    Clock::time_point last_sign_of_life_;
    bool has_printed_ = false;
    std::vector<char> buffer_ = std::vector<char>(1 << 16);
    std::string line_;
    std::string last_line_;
    std::string errors_tail_;
};

}  // namespace

void UserProgram::run(std::string_view input, const std::function<void(std::string_view)>& take,
                      const std::function<void()>& finish) const {
    RunningProgram running{*this};
    try {
        running.converse(input, take);
        finish();
    } catch (const Misbehaviour& fault) {
        throw std::runtime_error(
            fmt::format("the firmware {} {}{}", shell_word(command), fault.what(), running.last_words()));
    }
}

}  // namespace ecgtester::cli
