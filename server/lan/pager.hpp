// Shows a long reply a page at a time, and always says how much it has not shown.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace ecgtester::lan {

/// Its pages have a line feed after each line.
class Pager {
public:
    /// With the command, the note and the prompt, a page fits a window of 24 rows.
    static constexpr int page_rows = 20;

    /// Takes the next piece of a reply. The first piece after first_page() starts a new reply.
    void add(std::string_view piece);
    /// Ends the reply. One that fits on a page comes back as it is. Empty if there was no reply.
    [[nodiscard]] std::string first_page();
    [[nodiscard]] std::string next_page();
    /// Drops a reply that was interrupted.
    void clear() { *this = {}; }

private:
    std::string kept_;        ///< The start of the reply.
    std::uint64_t size_ = 0;  ///< Of the whole reply.
    std::size_t shown_ = 0;
    bool arriving_ = false;
    bool binary_ = false;
};

}  // namespace ecgtester::lan
