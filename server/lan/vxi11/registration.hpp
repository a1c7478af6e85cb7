// The instrument's entry in the system's rpcbind.
#pragma once

#include <cstdint>
#include <string>

namespace ecgtester::lan::vxi11 {

class Registration {
public:
    /// Replaces an entry that a dead server left. Throws if a live one answers at `address`.
    Registration(const std::string& address, std::uint16_t core_port);
    ~Registration();
    Registration(const Registration&) = delete;
    Registration& operator=(const Registration&) = delete;

    /// False if no rpcbind is running.
    [[nodiscard]] bool accepted() const { return accepted_; }

private:
    bool accepted_ = false;
};

}  // namespace ecgtester::lan::vxi11
