// Who may use which command: what a command does to others, and how far a session is trusted.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace scpi {

/// Each level may do all that the one before it may.
enum class Access {
    observe,  ///< It can change nothing but its own session.
    operate,  ///< It can use the instrument, but has not given the password.
    full,
};

/// What a command may change. That decides who may use it, and whether another session's lock refuses it.
enum class Effect {
    own,           ///< Nothing that another session can see.
    despite_lock,  ///< What sessions share, but it is served even while another holds the lock.
    shared,        ///< What sessions share.
    guarded,       ///< What the password guards, if there is one.
};

struct AccessPolicy {
    /// Whether the client at this address may only observe. Without it, there are no observers.
    std::function<bool(const std::string& address)> is_observer{};
    bool has_password = false;
};

[[nodiscard]] Access access_needed_for(Effect effect);
/// OBS, OPER or FULL
[[nodiscard]] std::string_view name_of(Access access);

/// Whether a password may be among these characters, so that they must not be kept or repeated. It also recognises a
/// SYSTem:PASSword that is mistyped or badly quoted, and errs on the side of yes.
[[nodiscard]] bool may_hold_password(std::string_view message);

}  // namespace scpi
