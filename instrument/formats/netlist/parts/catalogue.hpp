// The catalogue of stand-ins: amplifiers by their makers' numbers, with pins and figures. docs/stand-ins.md gives the
// format.
#pragma once

#include <memory>

#include "instrument/formats/netlist/design.hpp"

namespace ecgtester::simulator::netlist {

struct CataloguePart {
    enum class Kind { op_amp, instrumentation_amplifier, chip };
    /// One amplifier inside a chip, by the places of its pins among `model_pins`.
    struct Stage {
        std::string name;
        std::size_t non_inverting = 0;
        std::size_t inverting = 0;
        std::size_t output = 0;
    };

    std::string name;  ///< In upper case.
    Kind kind = Kind::op_amp;
    std::vector<std::string> package_pins{};  ///< In lower case, from pin 1 on.
    std::vector<std::string> model_pins{};    ///< Of its stand-in, and of the maker's model.
    std::string circuit{};                    ///< The stand-in's cards.
    std::optional<Netlist::Amplifier::Reach> output_reach{};
    std::optional<Netlist::Amplifier::Reach> input_reach{};
    double most_volts = 0;  ///< Between its supplies.
    double least_volts = 0;
    bool is_guess = false;  ///< Only its symbol says that it is an op-amp, and its figures are generic.

    // Of a chip.
    std::vector<Stage> stages{};
    std::size_t positive_supply = 0;
    std::size_t negative_supply = 0;
    std::vector<std::string> unused_pins{};
    std::string lacks{};
};

class Catalogue {
public:
    /// The shipped parts, and before them those of the user's own file, if there is one. Throws Error.
    explicit Catalogue(const FileSource& files);

    /// The part whose number the name starts with, as TL072CP does, or null.
    [[nodiscard]] std::shared_ptr<const CataloguePart> find(std::string_view name) const;
    /// For an op-amp that is not in it. The package is that with so many units.
    [[nodiscard]] static std::shared_ptr<const CataloguePart> guess_op_amp(std::string_view name, std::size_t units);

private:
    std::vector<std::shared_ptr<const CataloguePart>> parts_;
};

}  // namespace ecgtester::simulator::netlist
