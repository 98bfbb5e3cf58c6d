/* Runs a generated model over many samples in one call from Python. */
#include "model.h"

int state_size(void) {
    return (int)sizeof(model_state);
}

/* Writes a row for each decision: the samples pushed, the decision and its confidence, and with
 * `details` the features and scores. Returns the number of rows. */
int push_all(model_state *state, const int16_t *samples, int count, int32_t *row, int details) {
    int rows = 0;
    for (int pushed = 1; pushed <= count; pushed++, samples += MODEL_CHANNELS) {
        const int decision = model_push(state, samples);
        if (decision < 0) {
            continue;
        }
        *row++ = pushed;
        *row++ = decision;
        *row++ = model_confidence(state);
        if (details) {
            model_features(state, row);
            model_scores(state, row + MODEL_FEATURES);
            row += MODEL_FEATURES + MODEL_CLASSES;
        }
        rows++;
    }
    return rows;
}
