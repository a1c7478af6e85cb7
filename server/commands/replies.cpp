#include "server/commands/replies.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <span>

#include "instrument/base/error.hpp"
#include "server/lan/spare_buffers.hpp"

namespace ecgtester {
namespace {

/// Just under four of the 64 KiB segments that the kernel sends, so that no piece ends in a tiny fifth.
constexpr std::size_t piece_bytes = 252 << 10;
/// Just under sixteen. A quick client falls asleep between pieces, and waking it costs as much as reading a short one.
constexpr std::size_t stored_piece_bytes = 1020 << 10;

/// For ASCII, the most.
std::size_t bytes_per_sample(DataFormat format) {
    switch (format) {
        case DataFormat::real32: return 4;
        case DataFormat::real64: return 8;
        case DataFormat::integer16: return 2;
        default: return scpi::max_real_size + 1;
    }
}

void reply_pieces(Session& session, const std::shared_ptr<Pieces>& pieces) {
    in_background(
        session, [pieces](Services&) { return (*pieces)(); },
        [pieces](Session& s, std::string piece) {
            if (piece.empty() || s.muted()) return;
            s.reply_with(std::move(piece));
            reply_pieces(s, pieces);
        });
}

[[gnu::always_inline]] inline void swap_each_pair(std::span<char> bytes) {
    char* const data = bytes.data();
    const std::size_t pairs = bytes.size() / 2;
#pragma omp simd
    for (std::size_t i = 0; i < pairs; ++i) {
        std::uint16_t pair = 0;
        std::memcpy(&pair, data + 2 * i, 2);
        pair = static_cast<std::uint16_t>(pair << 8U | pair >> 8U);
        std::memcpy(data + 2 * i, &pair, 2);
    }
}

#ifdef __x86_64__
[[gnu::target("avx2")]] void swap_each_pair_with_avx2(std::span<char> bytes) { swap_each_pair(bytes); }
#endif

void swap_byte_pairs(std::span<char> bytes) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2")) return swap_each_pair_with_avx2(bytes);
#endif
    swap_each_pair(bytes);
}

enum class Disk { wait, do_not_wait };

/// As INTeger,16 sends them. It stops short at a stretch that it may not wait for.
std::string stored_piece(const OutputTrace& trace, std::uint64_t first, std::size_t count, ByteOrder order, Disk disk) {
    // Each is swapped while it is still in the processor's cache.
    constexpr std::size_t stretch_bytes = 256 << 10;
    std::string piece = 2 * count > piece_bytes ? lan::SpareBuffers::take() : std::string{};
    piece.resize(2 * count);
    for (std::size_t done = 0; done < piece.size(); done += stretch_bytes) {
        const std::span<char> stretch = std::span{piece}.subspan(done, std::min(stretch_bytes, piece.size() - done));
        if (disk == Disk::wait) {
            trace.read(first + done / 2, stretch);
        } else if (!trace.read_cached(first + done / 2, stretch)) {
            piece.resize(done);
            break;
        }
        if (order == ByteOrder::normal) swap_byte_pairs(stretch);
    }
    return piece;
}

/// There is so little to do that changing threads would double it, so only a piece that waits for the disk does.
void reply_as_stored(Session& session, const std::shared_ptr<const OutputTrace>& trace, std::uint64_t first,
                     std::uint64_t end, std::size_t most_bytes = stored_piece_bytes) {
    const auto count = static_cast<std::size_t>(std::min<std::uint64_t>(end - first, most_bytes / 2));
    const ByteOrder order = client(session).byte_order;
    const auto send = [=](Session& s, std::string piece) {
        const std::uint64_t next = first + piece.size() / 2;
        s.reply_with(std::move(piece));
        if (next == end || s.muted()) return;
        s.await([] { return true; }, [=](Session& again) { reply_as_stored(again, trace, next, end); });
    };
    if (std::string piece = stored_piece(*trace, first, count, order, Disk::do_not_wait); !piece.empty())
        return send(session, std::move(piece));
    in_background(
        session, [=](Services&) { return stored_piece(*trace, first, count, order, Disk::wait); }, send);
}

/// `bits(item)` gives each as an unsigned integer of its size.
template <class Item, class Bits>
std::string pack(const std::vector<Item>& items, ByteOrder order, Bits bits) {
    constexpr std::size_t size = sizeof(bits(Item{}));
    std::string bytes(items.size() * size, '\0');
    char* out = bytes.data();
    for (const Item item : items) {
        const auto word = bits(item);
        for (std::size_t i = 0; i < size; ++i)
            *out++ = static_cast<char>(word >> 8 * (order == ByteOrder::swapped ? i : size - 1 - i));
    }
    return bytes;
}

/// In any format but INTeger. A list that is `continued` starts with a comma.
std::string encode_values(const std::vector<double>& values, DataFormat format, ByteOrder order, bool continued) {
    if (format == DataFormat::real32)
        return pack(values, order, [](double v) { return std::bit_cast<std::uint32_t>(static_cast<float>(v)); });
    if (format == DataFormat::real64)
        return pack(values, order, [](double v) { return std::bit_cast<std::uint64_t>(v); });
    std::string text;
    for (const double value : values) {
        if (std::exchange(continued, true)) text += ',';
        scpi::append_real(text, value);
    }
    return text;
}

std::string encode(const Samples& samples, std::uint64_t first, std::size_t count, DataFormat format, ByteOrder order) {
    if (format == DataFormat::integer16) {
        return pack(samples.codes(first, count), order,
                    [zero = samples.integer_zero](std::uint16_t c) { return static_cast<std::uint16_t>(c - zero); });
    }
    return encode_values(samples.values(first, count), format, order, first != samples.first);
}

}  // namespace

void check_reply_size(std::uint64_t samples, DataFormat format) {
    if (const std::uint64_t most = scpi::max_block_size / bytes_per_sample(format); samples > most) {
        throw Error(Fault::too_large,
                    "a reply holds {} samples in this format, not {}; fetch them in parts with <start>,<count>", most,
                    samples);
    }
}

void reply_samples(Session& session, const Samples& samples) {
    const DataFormat format = client(session).format;
    const ByteOrder order = client(session).byte_order;
    const std::size_t size = bytes_per_sample(format);
    if (format == DataFormat::integer16 && samples.recording) {
        session.reply(scpi::block_header(samples.count * size));
        // The first piece is copied in behind the header, so it is only as long as makes the session send it.
        return reply_as_stored(session, samples.recording, samples.first, samples.first + samples.count,
                               Session::output_limit);
    }
    Pieces pieces =
        in_pieces(samples.first, samples.count, piece_bytes / size,
                  [=](std::uint64_t first, std::size_t count) { return encode(samples, first, count, format, order); });
    if (format == DataFormat::ascii) return reply_pieces(session, std::make_shared<Pieces>(std::move(pieces)));
    reply_block(session, {samples.count * size, std::move(pieces)});
}

void reply_values(Session& session, std::vector<double> values, DataFormat format) {
    std::ranges::replace_if(
        values, [](double value) { return std::isnan(value); }, scpi::not_a_number);
    const std::string bytes = encode_values(values, format, client(session).byte_order, false);
    session.reply(format == DataFormat::ascii ? bytes : scpi::block_header(bytes.size()) + bytes);
}

void reply_block(Session& session, Download download) {
    if (download.size > scpi::max_block_size) {
        throw Error(Fault::too_large, "a reply holds {} bytes, not {}; use FETC:WAV? <start>,<count>",
                    scpi::max_block_size, download.size);
    }
    reply_pieces(session,
                 std::make_shared<Pieces>(headed(scpi::block_header(download.size), std::move(download.next))));
}

std::string quoted_list(const std::vector<std::string>& items) {
    std::string text;
    for (const std::string& item : items) (text += text.empty() ? "" : ",") += scpi::quote(item);
    return text.empty() ? scpi::quote("") : text;
}

std::string latest_ids(const std::vector<std::uint64_t>& ids, std::optional<std::int64_t> count,
                       std::optional<std::int64_t> skip) {
    const auto end = ids.end() - static_cast<std::ptrdiff_t>(std::min<std::int64_t>(skip.value_or(0), std::ssize(ids)));
    const std::int64_t left = end - ids.begin();
    return fmt::format("{}",
                       fmt::join(end - static_cast<std::ptrdiff_t>(std::min(count.value_or(left), left)), end, ","));
}

}  // namespace ecgtester
