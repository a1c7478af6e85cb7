#include "tests/emulator/cpu.hpp"

#include <unicorn/unicorn.h>

#include <algorithm>
#include <bit>

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {
namespace {

/// Handlers return here, in place of EXC_RETURN.
constexpr std::uint32_t exception_exit = 0x00300000;
constexpr std::uint8_t rubbish = 0xA5;

void check(uc_err error) { require(error == UC_ERR_OK, "Unicorn: {}", uc_strerror(error)); }

}  // namespace

template <class Action>
void Cpu::guarded(Action action) {
    try {
        if (!failure_) action();
    } catch (const std::exception&) {
        failure_ = std::current_exception();
    }
}

Cpu::Cpu(Bus& bus, std::span<const std::uint8_t> image)
    : bus_(bus), windows_{{this, 0x20180000}, {this, 0x40000000}, {this, 0xE0000000}} {
    // UC_MODE_MCLASS would choose a Cortex-M33.
    check(uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &engine_));
    check(uc_ctl_set_cpu_model(engine_, UC_CPU_ARM_CORTEX_M3));
    check(uc_mem_map(engine_, flash_start, 512 * 1024, UC_PROT_READ | UC_PROT_EXEC));
    check(uc_mem_write(engine_, flash_start, image.data(), image.size()));
    check(uc_mem_map(engine_, ram_start, ram_size, UC_PROT_ALL));
    check(uc_mem_write(engine_, ram_start, std::vector<std::uint8_t>(ram_size, rubbish).data(), ram_size));
    check(uc_mem_map(engine_, exception_exit, 4096, UC_PROT_READ | UC_PROT_EXEC));
    check(uc_mem_write(engine_, exception_exit, "\xFE\xE7", 2));  // b .

    const uc_cb_mmio_read_t on_read = [](uc_engine*, std::uint64_t offset, unsigned size, void* data) {
        const auto [cpu, base] = *static_cast<Window*>(data);
        std::uint64_t value = 0;
        cpu->guarded([&, &bus = cpu->bus_, address = base + static_cast<std::uint32_t>(offset)] {
            value = bus.read(address, size);
        });
        return value;
    };
    const uc_cb_mmio_write_t on_write = [](uc_engine*, std::uint64_t offset, unsigned size, std::uint64_t value,
                                           void* data) {
        const auto [cpu, base] = *static_cast<Window*>(data);
        cpu->guarded([&, &bus = cpu->bus_, address = base + static_cast<std::uint32_t>(offset)] {
            bus.write(address, size, static_cast<std::uint32_t>(value));
        });
    };
    for (Window& window : windows_)
        check(uc_mmio_map(engine_, window.base, 0x100000, on_read, &window, on_write, &window));
    const uc_cb_hookcode_t block_hook = [](uc_engine*, std::uint64_t address, std::uint32_t size, void* cpu) {
        static_cast<Cpu*>(cpu)->on_block(static_cast<std::uint32_t>(address), size);
    };
    uc_hook hook = 0;
    check(uc_hook_add(engine_, &hook, UC_HOOK_BLOCK, reinterpret_cast<void*>(block_hook), this, 1, 0));
    check(uc_ctl_exits_enable(engine_));  // With none set, a start does not throw translated code away.

    set(UC_ARM_REG_SP, word_at(flash_start));
    next_ = word_at(flash_start + 4);
    require(bit(next_, 0), "the reset vector is not a Thumb address");
}

Cpu::~Cpu() {
    for (const auto& saved : interrupted_) uc_context_free(saved.first);
    uc_close(engine_);
}

Cpu::Stop Cpu::run() {
    stopped_ = false;
    const uc_err error = uc_emu_start(engine_, next_ | 1U, 0, 0, 0);
    if (failure_) std::rethrow_exception(failure_);
    require(error == UC_ERR_OK, "{} near {:#x}", uc_strerror(error), get(UC_ARM_REG_PC));
    if (!stopped_) {
        next_ = get(UC_ARM_REG_PC);
        return Stop::sleeping;
    }
    if (next_ != exception_exit) return Stop::attention;
    require(!interrupts_disabled(), "a handler returned with interrupts disabled");
    uc_context* context = interrupted_.back().first;
    next_ = interrupted_.back().second;
    interrupted_.pop_back();
    check(uc_context_restore(engine_, context));
    uc_context_free(context);
    return Stop::returned_from_exception;
}

// The registers are kept outside, but the stack gets a frame's worth of rubbish as it would get the frame.
void Cpu::enter_exception(std::uint32_t vector_address) {
    uc_context* context = nullptr;
    check(uc_context_alloc(engine_, &context));
    interrupted_.emplace_back(context, next_);
    check(uc_context_save(engine_, context));
    const std::array<std::uint32_t, 8> frame{};
    const std::uint32_t stack = (get(UC_ARM_REG_SP) - std::uint32_t{sizeof frame}) & ~7U;
    check(uc_mem_write(engine_, stack, frame.data(), sizeof frame));
    set(UC_ARM_REG_SP, stack);
    set(UC_ARM_REG_LR, exception_exit | 1U);
    next_ = word_at(vector_address);
    require(bit(next_, 0), "the vector at {:#x} is not a Thumb address", vector_address);
}

bool Cpu::interrupts_disabled() const { return get(UC_ARM_REG_PRIMASK) != 0; }

void Cpu::swap_flash(std::span<std::uint8_t> bytes) {
    const std::vector<std::uint8_t> wanted{bytes.begin(), bytes.end()};
    check(uc_mem_read(engine_, flash_start, bytes.data(), bytes.size()));
    check(uc_mem_write(engine_, flash_start, wanted.data(), wanted.size()));
}

// From the top down to the first long stretch that has never been written.
std::uint32_t Cpu::stack_used() const {
    std::vector<std::uint8_t> ram(ram_size);
    check(uc_mem_read(engine_, ram_start, ram.data(), ram.size()));
    return static_cast<std::uint32_t>(std::search_n(ram.rbegin(), ram.rend(), 1024, rubbish) - ram.rbegin());
}

void Cpu::on_block(std::uint32_t address, std::uint32_t size) {
    bool attention = address == exception_exit;
    guarded([&] { attention = attention || bus_.wants_attention(); });
    if ((attention || failure_) && !inside_it_) {
        next_ = address;
        stopped_ = true;
        uc_emu_stop(engine_);
        return;
    }
    guarded([&] {
        const Block& block = decode(address, size);
        inside_it_ = block.ends_inside_it;
        bus_.executing(address, block.instructions);
    });
}

const Cpu::Block& Cpu::decode(std::uint32_t address, std::uint32_t size) {
    const auto [entry, added] = blocks_.try_emplace(std::uint64_t{address} << 32U | size);
    if (!added) return entry->second;
    std::vector<std::uint16_t> halves(size / 2);
    check(uc_mem_read(engine_, address, halves.data(), size));
    int conditional = 0;
    for (std::size_t i = 0; i < halves.size(); i += halves[i] >= 0xE800 ? 2U : 1U) {
        const bool it = halves[i] >> 8U == 0xBF && (halves[i] & 0xFU) != 0;
        conditional = it ? 4 - std::countr_zero(halves[i]) : std::max(0, conditional - 1);
        ++entry->second.instructions;
    }
    entry->second.ends_inside_it = conditional > 0;
    return entry->second;
}

std::uint32_t Cpu::word_at(std::uint32_t address) const {
    std::uint32_t word = 0;
    check(uc_mem_read(engine_, address, &word, sizeof word));
    return word;
}

std::uint32_t Cpu::get(int reg) const {
    std::uint32_t value = 0;
    check(uc_reg_read(engine_, reg, &value));
    return value;
}

void Cpu::set(int reg, std::uint32_t value) { check(uc_reg_write(engine_, reg, &value)); }

}  // namespace ecgtester::emulator
