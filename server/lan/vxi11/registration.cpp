#include "server/lan/vxi11/registration.hpp"

#include <arpa/inet.h>
#include <rpc/pmap_clnt.h>
#include <rpc/rpc.h>

#include "instrument/base/error.hpp"
#include "server/lan/vxi11/channel.hpp"
#include "transport/descriptor.hpp"

namespace ecgtester::lan::vxi11 {
namespace {

bool another_server_lives(const std::string& address, std::uint16_t own_port) {
    sockaddr_in where{.sin_family = AF_INET, .sin_port = 0, .sin_addr = {}, .sin_zero = {}};
    if (::inet_pton(AF_INET, address.c_str(), &where.sin_addr) != 1 || where.sin_addr.s_addr == INADDR_ANY)
        where.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    const std::uint16_t port = ::pmap_getport(&where, core_program, program_version, IPPROTO_TCP);
    if (port == 0 || port == own_port) return false;
    where.sin_port = htons(port);
    const transport::Descriptor probe{::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    return ::connect(probe.get(), reinterpret_cast<const sockaddr*>(&where), sizeof where) == 0;
}

}  // namespace

Registration::Registration(const std::string& address, std::uint16_t core_port) {
    if (another_server_lives(address, core_port))
        throw Error(Fault::busy,
                    "rpcbind already has a VXI-11 server, and a computer can have only one; stop it first");
    ::pmap_unset(core_program, program_version);
    accepted_ = ::pmap_set(core_program, program_version, IPPROTO_TCP, core_port) != 0;
}

Registration::~Registration() {
    if (accepted_) ::pmap_unset(core_program, program_version);
}

}  // namespace ecgtester::lan::vxi11
