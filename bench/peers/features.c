/* The `basic` recipe's 23 features as one would write them by hand: a window buffer, and a pass
 * over it for each decision. With FLOATING they are float32, and otherwise plain 32-bit integers.
 * With AFRESH each window is taken by itself, as a library would, so lengths are found twice. */
#include <stdint.h>

enum { WINDOW = 128, HOP = 64, SIGNALS = 4 };

#ifdef FLOATING
typedef float sample_t, value_t;
#define root __builtin_sqrtf
#define CORRELATION(covariance, spreads) ((covariance) / (spreads))
#else
typedef int16_t sample_t;
typedef int32_t value_t; /* enough for 2 g */
#define CORRELATION(covariance, spreads) ((covariance)*256 / (spreads))

static value_t root(value_t value) {
    value_t result = 0, bit = (value_t)1 << 24;
    while (bit > value)
        bit >>= 2;
    for (; bit; bit >>= 2) {
        if (value >= result + bit) {
            value -= result + bit;
            result = (result >> 1) + bit;
        } else {
            result >>= 1;
        }
    }
    return result;
}
#endif

static sample_t window[SIGNALS][WINDOW];
static unsigned count;
value_t features[5 * SIGNALS + 3];

static void describe(const sample_t *samples, value_t out[5]) {
    value_t sum = 0, squares = 0, least = samples[0], most = samples[0];
    for (int i = 0; i < WINDOW; i++) {
        const value_t value = samples[i];
        sum += value;
        squares += value * value;
        least = value < least ? value : least;
        most = value > most ? value : most;
    }
    const value_t mean = sum / WINDOW, variance = squares / WINDOW - mean * mean;
    out[0] = mean;
    out[1] = variance > 0 ? root(variance) : 0;
    out[2] = least;
    out[3] = most;
    out[4] = root(squares / WINDOW);
}

static value_t correlation(int a, int b) {
    value_t products = 0;
    for (int i = 0; i < WINDOW; i++)
        products += (value_t)window[a][i] * window[b][i];
    const value_t spreads = features[5 * a + 1] * features[5 * b + 1];
    const value_t covariance = products / WINDOW - features[5 * a] * features[5 * b];
    return spreads > 0 ? CORRELATION(covariance, spreads) : 0;
}

static void find_length(unsigned place) {
    const value_t x = window[0][place], y = window[1][place], z = window[2][place];
    window[3][place] = (sample_t)root(x * x + y * y + z * z);
}

int push(const int16_t milli_g[3]) {
    const unsigned place = count++ % WINDOW;
    for (int axis = 0; axis < 3; axis++)
        window[axis][place] = (sample_t)milli_g[axis];
#ifndef AFRESH
    find_length(place);
#endif
    if (count < WINDOW || count % HOP)
        return 0;
#ifdef AFRESH
    for (unsigned i = 0; i < WINDOW; i++)
        find_length(i);
#endif
    for (int signal = 0; signal < SIGNALS; signal++)
        describe(window[signal], features + 5 * signal);
    features[20] = correlation(0, 1);
    features[21] = correlation(0, 2);
    features[22] = correlation(1, 2);
    return 1;
}
