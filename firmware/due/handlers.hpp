// What the vector table leads to.
#pragma once

namespace ecgtester::due {

[[noreturn]] void run();
void on_timer();
void on_edge();
void on_millisecond();
void on_uart();
void on_usb();

}  // namespace ecgtester::due
