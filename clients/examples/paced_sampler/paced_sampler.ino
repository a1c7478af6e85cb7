// Samples an analog front end, such as an AD8232 board, at a steady 250 Hz, for
//
//     ecgtester bridge /dev/ttyACM0 --format paced_sampler.json
//
// The processor's timer sets each sample's time, so neither the signal nor the serial port moves it. A frame has a
// counter and a checksum, so the bridge counts every loss and passes no damaged sample. It has not run on a board.
#include <Arduino.h>

const uint8_t signal_pin = A0;
const uint32_t period_microseconds = 4000;
const uint8_t sync_byte = 0xA5;
const uint8_t frame_size = 6;

uint32_t due = 0;
uint16_t counter = 0;

uint8_t crc8(const uint8_t* bytes, uint8_t count) {
    uint8_t crc = 0;
    while (count-- > 0) {
        crc ^= *bytes++;
        for (uint8_t bit = 0; bit < 8; ++bit) crc = (crc & 0x80) ? (crc << 1) ^ 0x07 : crc << 1;
    }
    return crc;
}

void setup() {
    Serial.begin(115200);
    due = micros();
}

void loop() {
    // As a signed difference, it outlasts the timer's wrap after 71 minutes.
    const int32_t late = (int32_t)(micros() - due);
    if (late < 0) return;

    // A sample that would be late is left out, and the counter shows it.
    if (late < (int32_t)(period_microseconds / 8)) {
        const uint16_t value = analogRead(signal_pin);
        uint8_t frame[frame_size] = {sync_byte, lowByte(counter), highByte(counter), lowByte(value), highByte(value)};
        frame[frame_size - 1] = crc8(frame, frame_size - 1);
        Serial.write(frame, frame_size);
    }
    ++counter;
    due += period_microseconds;
}
