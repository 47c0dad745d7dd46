/* Stands in for a microcontroller: standard output and input are its UART. It plays load and then a fault on
 * phase A of the line in configs/plain.toml, in lock-step, and says on standard error when the relay tripped.
 *
 *     cc -o sender main.c ied_frame.c -lm && ./sender <>/dev/ttyUSB0 >&0
 */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "ied_frame.h"

enum { RATE_HZ = 4000, PER_FRAME = 4, FAULT_SAMPLE = 400, SAMPLES = 800 };

static const float VOLTS = 10, AMPERES = 1; /* per count */

static void measure(int16_t *values, int sample) {
    for (int phase = 0; phase < 3; phase++) {
        double angle = 6.283185307 * (50.0 * sample / RATE_HZ - phase / 3.0);
        int faulted = phase == 0 && sample >= FAULT_SAMPLE;
        values[phase] = (int16_t)((faulted ? 90e3 : 180e3) * cos(angle) / VOLTS);
        values[3 + phase] = (int16_t)((faulted ? 5000 * cos(angle - 1.35) : 400 * cos(angle)) / AMPERES);
    }
}

int main(void) {
    ied_sender sender = {(uint16_t)time(NULL), RATE_HZ, VOLTS, AMPERES, 0, 0};
    static ied_listener listener;
    int16_t values[6 * PER_FRAME];
    uint8_t frame[IED_FRAME_BYTES(PER_FRAME)];
    for (int first = 0; first < SAMPLES; first += PER_FRAME) {
        for (int n = 0; n < PER_FRAME; n++) measure(values + 6 * n, first + n);
        fwrite(frame, 1, ied_pack(&sender, frame, values, PER_FRAME, 0, IED_ANSWER), stdout);
        fflush(stdout);
        while (listener.stream != sender.stream || listener.taken != sender.next_sample) {
            int byte = getchar();
            if (byte == EOF) return 2;
            ied_hear(&listener, (uint8_t)byte);
        }
    }
    if (!(listener.flags & IED_TRIP)) return 1;
    fprintf(stderr, "TRIP at sample %lu\n", (unsigned long)listener.trip_sample);
    return 0;
}
