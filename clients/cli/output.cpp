#include "clients/cli/output.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>
#include <utility>

#include "clients/cli/interrupt.hpp"
#include "instrument/base/text.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(std::string_view name) {
    throw std::system_error(errno, std::generic_category(), fmt::format("cannot write {}", name));
}

/// `name` is what an error calls the file.
transport::Descriptor open_for_writing(const std::string& path, int flags, std::string_view name) {
    constexpr mode_t before_umask = 0666;
    transport::Descriptor file{::open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, before_umask)};
    if (!file.valid()) fail_to_write(name);
    return file;
}

void write_fully(const transport::Descriptor& file, std::string_view bytes, std::string_view name) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(file.get(), bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) fail_to_write(name);
        if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
    }
}

std::string draft_name(const std::string& path) { return fmt::format("{}.{}.part", path, ::getpid()); }

std::optional<std::string> flag_if_taken(const Invocation& invocation, const char* flag) {
    return invocation.flags.contains(flag) ? invocation.text(flag) : std::nullopt;
}

/// --format decides, and otherwise the file's extension.
std::string format_to_save(const Invocation& invocation, const OutputFormats& formats, const std::string& path) {
    const std::string choices = fmt::format("{}", fmt::join(split(formats.names, ' '), ", "));
    if (const auto asked = flag_if_taken(invocation, "format")) {
        if (is_one_of(lower_case(*asked), formats.names)) return lower_case(*asked);
        throw std::runtime_error(fmt::format("--format takes one of {} here, got '{}'", choices, *asked));
    }
    if (path == "-") return std::string{formats.for_standard_output};
    std::string extension = lower_case(fs::path{path}.extension().string()).erase(0, 1);
    if (extension == "htm") extension = "html";
    if (!extension.empty() && is_one_of(extension, formats.names)) return extension;
    if (!formats.for_other_extension.empty()) return std::string{formats.for_other_extension};
    throw std::runtime_error(fmt::format(
        "cannot tell the format from the name {}; use the extension or --format to choose one of {}", path, choices));
}

}  // namespace

Output::Output(const Invocation& invocation, const OutputFormats& formats) {
    const std::optional<std::string>& path = invocation.text("output");
    const bool wants_json = invocation.has("json");
    if (!path && flag_if_taken(invocation, "format"))
        throw std::runtime_error("--format chooses what -o writes; add -o FILE, or -o - for standard output");
    const std::string format = path ? format_to_save(invocation, formats, *path) : "";
    if (path == "-") {
        if (wants_json && format != "json")
            throw std::runtime_error("--json and -o - would both write to standard output; give -o a file's name");
        claim_standard_output(format);
        destination_ = "standard output";
        return;
    }
    if (wants_json) claim_standard_output("json");
    if (path) open_file(*path, format);
}

// The draft is only tried here, and made again when the result is ready. So not even SIGKILL leaves one during the
// work.
void Output::open_file(const std::string& path, const std::string& format) {
    if (path.empty()) throw std::runtime_error("-o takes a file's name, or - for standard output");
    file_ = destination_ = path;
    file_format_ = format;
    if (fs::is_symlink(path) || (fs::exists(path) && !fs::is_regular_file(path))) {
        in_place_.emplace(open_for_writing(path, O_APPEND, path));
    } else {
        const TemporaryName draft{draft_name(path)};
        const transport::Descriptor trial = open_for_writing(draft.path(), O_TRUNC, path);
    }
}

// With the descriptor itself moved, no message from any part of the program can get into the result.
void Output::claim_standard_output(const std::string& format) {
    if (is_one_of(format, "wav edf") && ::isatty(STDOUT_FILENO) != 0) {
        throw std::runtime_error(fmt::format(
            "a .{} file is binary, and standard output is a terminal; redirect it, or add --format csv", format));
    }
    standard_output_format_ = format;
    standard_output_.emplace(::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
    if (!standard_output_->valid() || ::dup2(STDERR_FILENO, STDOUT_FILENO) < 0) fail_to_write("to standard output");
    std::ignore = std::setvbuf(stdout, nullptr, _IONBF, 0);  // As standard error, so that their lines stay in order.
}

void Output::deliver(const Writer& write) const {
    if (file_) save(write);
    if (!standard_output_) return;
    write(standard_output_format_,
          [&](std::string_view bytes) { write_fully(*standard_output_, bytes, "to standard output"); });
}

void Output::deliver_run(Instrument& instrument, const std::string& id) const {
    deliver([&](const std::string& format, const Instrument::Sink& sink) {
        instrument.ask(fmt::format("LOG:EXP? {},{}", id, format), sink);
    });
}

void Output::save(const Writer& write) const {
    const std::string& path = *file_;
    if (in_place_) {
        bool has_begun = false;
        write(file_format_, [&](std::string_view bytes) {
            if (!std::exchange(has_begun, true) && fs::is_regular_file(path)) fs::resize_file(path, 0);
            write_fully(*in_place_, bytes, path);
        });
        is_saved_ = true;
        return;
    }
    const TemporaryName draft{draft_name(path)};
    const transport::Descriptor file = open_for_writing(draft.path(), O_TRUNC, path);
    write(file_format_, [&](std::string_view bytes) { write_fully(file, bytes, path); });
    // A network file system may report a full disk only now.
    if (::fsync(file.get()) != 0) fail_to_write(path);
    if (fs::exists(path)) fs::permissions(draft.path(), fs::status(path).permissions());
    fs::rename(draft.path(), path);
    is_saved_ = true;
}

}  // namespace ecgtester::cli
