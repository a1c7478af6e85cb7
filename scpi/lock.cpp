#include "scpi/lock.hpp"

namespace scpi {

bool Lock::take(const Session& session, Origin origin) {
    if (against(session)) return false;
    if (holder_ == nullptr || origin == Origin::visa) origin_ = origin;
    holder_ = &session;
    return true;
}

bool Lock::share(const Session& session, std::string_view key) {
    if ((held_alone() && !held_alone_by(session)) || (!sharers_.empty() && key != key_)) return false;
    key_ = key;
    sharers_.insert(&session);
    return true;
}

Lock::Held Lock::release(const Session& session) {
    Held was = Held::alone;
    if (held_alone_by(session)) {
        holder_ = nullptr;
    } else if (sharers_.erase(&session) > 0) {
        was = Held::shared;
    } else {
        return Held::no;
    }
    on_release_();
    return was;
}

void Lock::release_all(const Session& session) {
    if (release(session) == Held::alone) release(session);
}

std::size_t Lock::holders() const { return sharers_.size() + (held_alone() && !shared_by(*holder_) ? 1 : 0); }

bool Lock::against(const Session& session) const {
    return held_alone() ? !held_alone_by(session) : !sharers_.empty() && !shared_by(session);
}

}  // namespace scpi
