// The one lock of an instrument, whichever protocol asks for it. It follows VISA: one holder, or several that share a
// key, of whom one may take it alone for a while.
#pragma once

#include <cstddef>
#include <functional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

namespace scpi {

class Session;

class Lock {
public:
    /// A lock that a command took always lets others query. One that VISA took may shut them out, as VXI-11 has it.
    enum class Origin { command, visa };
    enum class Held { no, alone, shared };

    explicit Lock(std::function<void()> on_release) : on_release_(std::move(on_release)) {}

    /// Both are true if `session` now holds it.
    bool take(const Session& session, Origin origin);
    bool share(const Session& session, std::string_view key);
    /// Gives up the exclusive hold, or else the share. Returns which it was.
    Held release(const Session& session);
    void release_all(const Session& session);

    [[nodiscard]] bool held_alone_by(const Session& session) const { return holder_ == &session; }
    [[nodiscard]] bool shared_by(const Session& session) const { return sharers_.contains(&session); }
    [[nodiscard]] bool held_alone() const { return holder_ != nullptr; }
    [[nodiscard]] std::size_t holders() const;
    /// Who has it alone, or else one of those who share it; null if it is free.
    [[nodiscard]] const Session* owner() const {
        return held_alone() || sharers_.empty() ? holder_ : *sharers_.begin();
    }
    /// Others have it, so `session` may not change what they share.
    [[nodiscard]] bool against(const Session& session) const;
    /// They have it through VISA, too.
    [[nodiscard]] bool shuts_out(const Session& session) const {
        return against(session) && (holder_ == nullptr || origin_ == Origin::visa);
    }

private:
    std::function<void()> on_release_;
    const Session* holder_ = nullptr;
    Origin origin_ = Origin::command;
    std::set<const Session*> sharers_;
    std::string key_;
};

}  // namespace scpi
