// The keys by which a device file names a netlist.
#include <nlohmann/json.hpp>

#include "instrument/base/json.hpp"
#include "instrument/formats/netlist/deck.hpp"
#include "instrument/formats/netlist/design.hpp"

namespace ecgtester::simulator {

std::optional<Design> read_design(Keys& device) {
    if (device.find("netlist") == nullptr) return std::nullopt;
    Design design{netlist::base_name(device.text("netlist"))};
    refuse_schematic(design.file);
    if (!is_netlist(design.file)) device.refuse("netlist", "the name of a .cir, .net, .sp, .spice or .ckt file");
    if (auto nodes = device.object("nodes")) {
        const auto node = [&](const std::string& key) {
            const Json* given = nodes->find(key);
            return given != nullptr && given->is_number_unsigned() ? given->dump() : nodes->text(key);
        };
        design.nodes = {node("positive"), node("negative"), node("output"), node("right_leg")};
        nodes->finish();
    }
    if (const Json* parts = device.find("remove")) {
        if (!parts->is_array() || !std::ranges::all_of(*parts, &Json::is_string))
            device.refuse("remove", R"(a list of parts, such as ["V1", "V2"])");
        for (const Json& part : *parts) design.remove.push_back(part.get<std::string>());
    }
    return design;
}

}  // namespace ecgtester::simulator
