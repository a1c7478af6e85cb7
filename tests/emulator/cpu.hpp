// The Cortex-M3, on Unicorn, with the exception entry and return that Unicorn leaves to its user.
#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <span>
#include <unordered_map>
#include <vector>

struct uc_struct;
struct uc_context;

namespace ecgtester::emulator {

constexpr std::uint32_t flash_start = 0x00080000;
constexpr std::uint32_t ram_start = 0x20070000;
constexpr std::uint32_t ram_size = 96 * 1024;

/// What the processor is connected to.
class Bus {
public:
    virtual ~Bus() = default;
    virtual std::uint32_t read(std::uint32_t address, unsigned size) = 0;
    virtual void write(std::uint32_t address, unsigned size, std::uint32_t value) = 0;
    /// Asked between blocks of instructions.
    virtual bool wants_attention() = 0;
    virtual void executing(std::uint32_t address, unsigned instructions) = 0;
};

class Cpu {
public:
    enum class Stop { attention, returned_from_exception, sleeping };

    /// Starts from the image's vector table, with the RAM full of rubbish.
    Cpu(Bus& bus, std::span<const std::uint8_t> image);
    ~Cpu();
    Cpu(const Cpu&) = delete;
    Cpu& operator=(const Cpu&) = delete;

    /// Throws what the bus threw, or a Violation for a fault.
    Stop run();
    void enter_exception(std::uint32_t vector_address);
    [[nodiscard]] bool interrupts_disabled() const;
    /// Exchanges bytes with the start of the flash.
    void swap_flash(std::span<std::uint8_t> bytes);
    /// The most that the stack has held, in bytes.
    [[nodiscard]] std::uint32_t stack_used() const;

private:
    struct Block {
        unsigned instructions = 0;
        bool ends_inside_it = false;  ///< In the middle of an IT block, where Unicorn cannot be stopped.
    };
    struct Window {
        Cpu* cpu;
        std::uint32_t base;
    };

    void on_block(std::uint32_t address, std::uint32_t size);
    const Block& decode(std::uint32_t address, std::uint32_t size);
    [[nodiscard]] std::uint32_t word_at(std::uint32_t address) const;
    [[nodiscard]] std::uint32_t get(int reg) const;
    void set(int reg, std::uint32_t value);
    /// An exception cannot pass through Unicorn's generated code, so it waits for run().
    template <class Action>
    void guarded(Action action);

    Bus& bus_;
    uc_struct* engine_ = nullptr;
    std::vector<Window> windows_;
    std::unordered_map<std::uint64_t, Block> blocks_;
    std::vector<std::pair<uc_context*, std::uint32_t>> interrupted_;  ///< With where each goes on.
    std::uint32_t next_ = 0;
    bool inside_it_ = false;
    bool stopped_ = false;
    std::exception_ptr failure_;
};

}  // namespace ecgtester::emulator
