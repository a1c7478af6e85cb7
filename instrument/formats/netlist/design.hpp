// Which netlist or drawing is the device, and how the tester is wired to it. docs/netlists.md gives the rules.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "instrument/base/error.hpp"
#include "instrument/formats/netlist/netlist.hpp"

namespace ecgtester {
class Keys;
}

namespace ecgtester::simulator {

/// No body or supply of an ECG front end is further than this from ground.
constexpr double most_design_volts = 100;

struct Design {
    std::string file;
    /// As the user spells them. An empty one is LA, RA, OUT, or RL if there is such a node.
    Terminals nodes{};
    std::vector<std::string> remove{};
    std::optional<double> body{};
    std::map<std::string, double> supplies{};    ///< The volts of nets that have no source.
    std::map<std::string, std::string> parts{};  ///< The model or the value of a part, by its reference.
    std::string symbols{};                       ///< A folder on the user's computer that has LTspice's symbols.
};

/// A design that cannot be used until the user has settled some things.
class Unclear : public Error {
public:
    Unclear(std::vector<std::string> reasons, Design guess);

    /// A sentence for each.
    [[nodiscard]] const std::vector<std::string>& reasons() const { return reasons_; }
    /// With the best guess at each of them.
    [[nodiscard]] const Design& guess() const { return guess_; }

private:
    std::vector<std::string> reasons_;
    Design guess_;
};

/// The file in which a user adds to the catalogue of stand-ins.
constexpr const char* catalogue_file = "stand-ins.json";

/// The bytes of the file with this bare name, or nothing if there is none.
using FileSource = std::function<std::optional<std::string>(const std::string& name)>;

/// The files of one folder, in whichever letter case they are asked for.
[[nodiscard]] FileSource files_in(std::filesystem::path folder);

/// By its extension.
[[nodiscard]] bool is_netlist(std::string_view name);
/// A netlist or a drawing, by its extension.
[[nodiscard]] bool is_design(std::string_view name);
/// The same, but a recording that is named .asc is told apart by how it starts.
[[nodiscard]] bool holds_a_design(const std::filesystem::path& path);
/// If the name is that of a design in a format that cannot be read, throws an Error that says how to export it.
void refuse_other_designs(std::string_view name);
/// For a message about a file that is no design.
constexpr const char* kinds_of_design =
    "a netlist (.cir, .net, .sp, .spice or .ckt) or a drawing (.asc, .kicad_sch or .sch)";

/// The keys of a device file that describe a design, or nothing if it names no netlist.
[[nodiscard]] std::optional<Design> read_design(Keys& device);
/// The text of a device file with those keys.
[[nodiscard]] std::string device_file_for(const Design& design);
/// The same as flags, quoted for a shell, each after a space.
[[nodiscard]] std::string flags_for(const Design& design);

/// Throws Error, with the file, the line and the mend, or Unclear.
[[nodiscard]] Netlist read_netlist(const Design& design, const FileSource& files);

/// Asks for each file that the design needs or could use, by its path as the design has it.
void ask_for_files(const Design& design, const FileSource& files);

/// The libraries on this computer that a netlist names, and those that they name. One that is not found is left out.
[[nodiscard]] std::vector<std::filesystem::path> libraries_of(const std::filesystem::path& netlist);
/// The same for a netlist or a drawing, with its sheets and symbols, and the models and the catalogue beside it.
[[nodiscard]] std::vector<std::filesystem::path> companions_of(const std::filesystem::path& path, const Design& design);

}  // namespace ecgtester::simulator
