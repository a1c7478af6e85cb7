#include "server/lan/vxi11/port_map.hpp"

#include <netinet/in.h>

#include <array>

#include "server/lan/vxi11/channel.hpp"

namespace ecgtester::lan::vxi11 {
namespace {

constexpr std::uint32_t port_map_program = 100000;
constexpr std::uint32_t port_map_version = 2;

enum class Request : std::uint32_t { set = 1, unset = 2, get_port = 3, dump = 4 };

struct Mapping {
    std::uint32_t program;
    std::uint32_t version;
    std::uint32_t protocol;
    std::uint32_t port;
};

}  // namespace

std::optional<std::uint32_t> PortMap::version_of(std::uint32_t program) const {
    return program == port_map_program ? std::optional{port_map_version} : std::nullopt;
}

std::optional<std::string> PortMap::answer(rpc::Call call) {
    const std::array<Mapping, 3> mappings{{{port_map_program, port_map_version, IPPROTO_TCP, port_map_port},
                                           {port_map_program, port_map_version, IPPROTO_UDP, port_map_port},
                                           {core_program, program_version, IPPROTO_TCP, core_port_}}};
    switch (static_cast<Request>(call.procedure)) {
        case Request::set:
        case Request::unset: return rpc::words({0});
        case Request::get_port: {
            const std::uint32_t program = call.arguments.word();
            call.arguments.word();  // The program itself tells a client that has the wrong version.
            const std::uint32_t protocol = call.arguments.word();
            for (const Mapping& mapping : mappings) {
                if (mapping.program == program && mapping.protocol == protocol) return rpc::words({mapping.port});
            }
            return rpc::words({0});
        }
        case Request::dump: {
            std::string list;
            for (const auto& [program, version, protocol, port] : mappings)
                list += rpc::words({1, program, version, protocol, port});
            return list + rpc::words({0});
        }
    }
    throw rpc::Refusal::no_such_procedure;
}

}  // namespace ecgtester::lan::vxi11
