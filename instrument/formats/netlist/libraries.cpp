// Finds the files that a netlist names, whichever computer it was written on.
#include <map>

#include "instrument/base/file.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/netlist/deck.hpp"
#include "instrument/formats/netlist/design.hpp"
#include "instrument/formats/netlist/stand_ins.hpp"

namespace ecgtester::simulator {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_libraries = 200;

/// The entry of exactly that name, or else the first in another letter case, or else the path as asked for.
fs::path entry_in(const fs::path& folder, const std::string& name) {
    std::error_code error;
    if (fs::exists(folder / name, error)) return folder / name;
    std::set<fs::path> matches;
    for (const fs::directory_entry& entry : fs::directory_iterator{folder, error}) {
        if (lower_case(entry.path().filename().string()) == lower_case(name)) matches.insert(entry.path());
    }
    return matches.empty() ? folder / name : *matches.begin();
}

bool is_file(const fs::path& path) {
    std::error_code error;
    return fs::is_regular_file(path, error);
}

/// Where the path leads, and then with ever fewer of its folders, from each of `folders`.
std::optional<fs::path> locate(const fs::path& written, const std::vector<fs::path>& folders) {
    for (auto first = written.begin(); first != written.end(); ++first) {
        for (fs::path found : folders) {
            for (auto step = first; step != written.end(); ++step) found = entry_in(found, step->string());
            if (is_file(found)) return found;
        }
    }
    return std::nullopt;
}

/// A netlist from a stranger may name any file, and only SPICE is to leave this computer.
bool reads_as_spice(const std::vector<Netlist::Card>& cards) {
    return std::ranges::any_of(cards, [](const Netlist::Card& card) {
        return netlist::among(netlist::first_word(card.text), ".subckt .model .param .func .include .inc .lib");
    });
}

std::vector<Netlist::Card> cards_of(const fs::path& path) {
    return netlist::split_cards(read_file(path, netlist::largest_file), path.filename().string());
}

}  // namespace

FileSource files_in(fs::path folder) {
    return [folder = std::move(folder)](const std::string& name) -> std::optional<std::string> {
        const fs::path path = entry_in(folder.empty() ? "." : folder, netlist::base_name(name));
        if (!is_file(path)) return std::nullopt;
        return read_file(path, netlist::largest_file);
    };
}

std::vector<fs::path> libraries_of(const fs::path& netlist) {
    std::vector<fs::path> files{fs::absolute(netlist)};
    std::map<std::string, fs::path> by_name{{lower_case(netlist.filename().string()), files[0]}};
    for (std::size_t n = 0; n < files.size(); ++n) {
        for (const Netlist::Card& card : cards_of(files[n])) {
            const auto named = netlist::inclusion(card);
            if (!named || netlist::is_replaced_library(netlist::base_name(named->path))) continue;
            const auto found = locate(named->path, {files[n].parent_path(), files[0].parent_path()});
            if (!found) continue;
            const std::string name = lower_case(found->filename().string());
            if (!is_netlist(name) && !netlist::among(fs::path{name}.extension().string(), ".lib .sub .mod .inc") &&
                !reads_as_spice(cards_of(*found)))
                netlist::refuse(card, "{} is not a SPICE library; delete this line", found->string());
            const auto [known, added] = by_name.emplace(name, *found);
            if (added) files.push_back(*found);
            if (!added && read_file(known->second, netlist::largest_file) != read_file(*found, netlist::largest_file)) {
                netlist::refuse(card, "{} and {} differ but have one name; rename one", known->second.string(),
                                found->string());
            }
            if (files.size() > most_libraries)
                netlist::refuse(card, "there are more than {} libraries", most_libraries);
        }
    }
    return {files.begin() + 1, files.end()};
}

}  // namespace ecgtester::simulator
