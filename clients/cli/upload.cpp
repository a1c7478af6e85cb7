// ecgtester upload: files to the instrument, each with the companions that it needs.
#include <fmt/core.h>

#include <deque>
#include <set>

#include "clients/cli/commands.hpp"
#include "clients/cli/files.hpp"
#include "scpi/format.hpp"
#include "scpi/parser.hpp"

namespace ecgtester::cli {
namespace {

namespace fs = std::filesystem;

/// The strings of a reply such as "a","b".
std::vector<std::string> strings_in(const std::string& reply) {
    const scpi::Message message{.text = reply, .blocks = {}, .refusal = {}};
    std::vector<scpi::Argument> arguments;
    scpi::Parser{message}.arguments(arguments);
    std::vector<std::string> strings;
    for (const scpi::Argument& argument : arguments) {
        if (argument.text.size() > 2) strings.push_back(scpi::unquote(argument.text));
    }
    return strings;
}

/// A WFDB record may be named by its header, its signal file, or neither extension.
fs::path main_file(const fs::path& given) {
    const bool in_a_record = !exists(given) || given.extension() == ".dat" || given.extension() == ".DAT";
    const std::string record = exists(given) ? given.stem() : given.filename();
    return in_a_record && exists(fs::absolute(given).parent_path())
               ? find_beside(given, record + ".hea").value_or(given)
               : given;
}

}  // namespace

Exit upload_files(const Invocation& invocation) {
    Instrument instrument{invocation.address};
    std::deque<fs::path> waiting;
    for (const std::string& argument : invocation.arguments) waiting.push_back(main_file(argument));
    for (std::set<fs::path> sent; !waiting.empty(); waiting.pop_front()) {
        const fs::path path = waiting.front();
        if (!sent.insert(path).second) continue;
        const std::string name = path.filename();
        upload(instrument, path, name);
        fmt::print("{}\n", name);
        for (const std::string& companion : strings_in(instrument.ask("MMEM:COMP? " + scpi::quote(name)))) {
            const auto found = companion.find('/') == std::string::npos ? find_beside(path, companion) : std::nullopt;
            if (!found)
                throw std::runtime_error(
                    fmt::format("{} needs {}, which is not in its folder", path.string(), companion));
            waiting.push_back(*found);
        }
    }
    return Exit::done;
}

}  // namespace ecgtester::cli
