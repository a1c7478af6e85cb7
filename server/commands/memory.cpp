// MMEMory: the user's files.
#include "instrument/formats/reader.hpp"
#include "server/commands/replies.hpp"
#include "server/commands/upload.hpp"

namespace ecgtester {
namespace {

/// Calls `then` with the block after the connection's parts, if it has any. A failure drops them all.
void with_parts(Session& session, const std::shared_ptr<scpi::BlockSink>& block,
                std::function<void(Session&, std::shared_ptr<Upload>)> then) {
    auto upload = std::dynamic_pointer_cast<Upload>(block);
    std::shared_ptr<Upload> parts = std::move(client(session).parts);
    if (!parts) return then(session, std::move(upload));
    const auto join = [parts = std::move(parts), upload](Services&) {
        File whole{parts->path(), File::Mode::update};
        const Pieces next = download_of(upload->path()).next;
        for (std::string piece = next(); !piece.empty(); piece = next()) whole.write_at(whole.size(), piece);
        return parts;
    };
    in_background(session, join, std::move(then));
}

void store(Session& session, const std::string& name, const std::shared_ptr<scpi::BlockSink>& block) {
    with_parts(session, block, [name](Session& s, const std::shared_ptr<Upload>& upload) {
        in_background(s, [name, upload](Services& all) { all.files.store(name, upload->path()); });
    });
}

void keep_part(Session& session, const std::shared_ptr<scpi::BlockSink>& block) {
    with_parts(session, block, [](Session& s, std::shared_ptr<Upload> upload) { client(s).parts = std::move(upload); });
}

void send(Session& session, const std::string& name) {
    in_background(
        session, [name](Services& all) { return download_of(all.files.exactly(name)); }, reply_block);
}

void list_companions(Session& session, const std::string& name) {
    in_background(session, [name](Services& all) { return quoted_list(companions_of(all.files.exactly(name))); });
}

void list(Session& session) {
    in_background(session, [](Services& all) { return quoted_list(all.files.names()); });
}

void remove_file(Session& session, const std::string& name) {
    in_background(session, [name](Services& all) { all.files.remove(name); });
}

}  // namespace

void add_memory_commands(scpi::Tree& tree) {
    constexpr scpi::Text name{"name"};
    tree.section("Files");
    tree.command("MMEMory:DATA", takes(name, scpi::Block{}), store,
                 "Stores a file in the instrument's one folder, whole or not at all");
    tree.command(
        "MMEMory:PART", takes(scpi::Block{}), keep_part,
        "Adds to what this connection's next MMEMory:DATA puts before its block, for a file that is too large for one");
    tree.command("MMEMory:DATA?", takes(name), send, "A stored file, as a block");
    tree.command("MMEMory:CATalog?", list, "The names of the stored files");
    tree.command("MMEMory:COMPanions?", takes(name), list_companions,
                 "The names of the files that a stored WFDB header needs");
    tree.command("MMEMory:DELete", takes(name), remove_file, "Deletes a file. Runs that played it keep their own copy");
}

}  // namespace ecgtester
