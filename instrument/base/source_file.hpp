// A file that a result depends on, identified by its content.
#pragma once

#include <string>

namespace ecgtester {

struct SourceFile {
    enum class Role { suite, stimulus, device, recording };

    Role role = Role::suite;
    std::string name;
    std::string sha256;
    bool shipped = false;        ///< It comes with the programs. Otherwise it was uploaded.
    bool hides_shipped = false;  ///< It was used in place of a different shipped file of the same name.
    bool by_any_case = false;    ///< It was asked for in another letter case, so an upload in any case replaces it.

    bool operator==(const SourceFile&) const = default;
};

}  // namespace ecgtester
