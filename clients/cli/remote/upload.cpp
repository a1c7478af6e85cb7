// ecgtester upload: files to the instrument, each with the companions that it needs.
#include <fmt/core.h>

#include <algorithm>
#include <cstdio>
#include <deque>
#include <set>

#include "clients/cli/commands.hpp"
#include "clients/cli/remote/design_files.hpp"
#include "clients/cli/remote/files.hpp"
#include "scpi/ascii.hpp"
#include "scpi/format.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

bool has_extension(const fs::path& path, std::initializer_list<std::string_view> extensions) {
    return std::ranges::any_of(extensions,
                               [&](auto one) { return scpi::equal_ignoring_case(path.extension().string(), one); });
}

/// Standard output has only the names, for scripts.
void tell_what_would_play(Instrument& instrument, const fs::path& path) {
    if (has_extension(path, {".ect", ".json", ".atr", ".lib", ".sub", ".mod", ".asy"}) ||
        simulator::holds_a_design(path))
        return;
    std::ignore = std::fflush(stdout);
    try {
        fmt::print(stderr, "{}\n",
                   scpi::unquote(instrument.ask("FILE:PREV? " + scpi::quote(path.filename().string()))));
    } catch (const Refused& refusal) {
        fmt::print(stderr, "The file is stored, but it cannot be played as it stands: {}\n", refusal.what());
    }
}

/// A WFDB record may be named by its header, its signal file, or neither extension.
fs::path main_file(const fs::path& given) {
    const bool in_a_record = !exists(given) || has_extension(given, {".dat", ".mat"});
    const std::string record = exists(given) ? given.stem() : given.filename();
    return in_a_record && exists(fs::absolute(given).parent_path())
               ? find_beside(given, record + ".hea").value_or(given)
               : given;
}

/// Adds what an argument stands for, and returns the main file.
fs::path queue_up(const fs::path& argument, std::deque<fs::path>& waiting) {
    fs::path path = main_file(argument);
    waiting.push_back(path);
    // The header beside it need not be its own.
    if (has_extension(argument, {".mat"})) waiting.push_back(path.parent_path() / argument.filename());
    return path;
}

void tell_of_storing(Instrument& instrument, const std::string& name) {
    fmt::print("{}\n", name);
    if (std::ranges::count(strings_in(instrument.ask("MMEM:CAT:HID?")), name) == 0) return;
    std::ignore = std::fflush(stdout);
    fmt::print(stderr,
               "warning: {0} is now used in place of the shipped file of that name, by every client; "
               "MMEM:DEL \"{0}\" brings the shipped one back\n",
               name);
}

void send_with_companions(Instrument& instrument, std::deque<fs::path> waiting, Keep keep) {
    for (std::set<fs::path> sent; !waiting.empty(); waiting.pop_front()) {
        const fs::path path = waiting.front();
        if (!sent.insert(fs::absolute(path).lexically_normal()).second) continue;
        const std::string name = path.filename();
        upload(instrument, path, name, keep);
        if (keep == Keep::stored) tell_of_storing(instrument, name);
        for (const std::string& companion : strings_in(instrument.ask("MMEM:COMP? " + scpi::quote(name)))) {
            const auto found = companion.find('/') == std::string::npos ? find_beside(path, companion) : std::nullopt;
            if (!found)
                throw std::runtime_error(
                    fmt::format("{} needs {}, which is not in its folder", path.string(), companion));
            waiting.push_back(*found);
        }
    }
}

}  // namespace

std::string upload_recording(Instrument& instrument, const fs::path& path) {
    std::deque<fs::path> waiting;
    queue_up(path, waiting);
    std::string name = waiting.back().filename();
    send_with_companions(instrument, std::move(waiting), Keep::temporary);
    return name;
}

Exit upload_files(const Invocation& invocation) {
    Instrument instrument{invocation.address};
    std::deque<fs::path> waiting;
    std::vector<fs::path> recordings;
    for (const std::string& argument : invocation.arguments) {
        const fs::path path = queue_up(argument, waiting);
        if (std::ranges::find(recordings, path) == recordings.end()) recordings.push_back(path);
        if (is_regular_file(path)) std::ranges::copy(DesignFiles{path}.companions, std::back_inserter(waiting));
    }
    send_with_companions(instrument, std::move(waiting), Keep::stored);
    for (const fs::path& path : recordings) tell_what_would_play(instrument, path);
    return Exit::done;
}

}  // namespace ecgtester::cli
