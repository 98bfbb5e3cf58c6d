/* Runs generated models over many samples in one call from Python. */
#include "jounce_model.h"
#include "model.h"

static model_state state;
#include "model.link.h"

/* Starts afresh. For each window it adds a row to its model's table: the samples pushed, the
 * decision, its confidence, the count, the features and the scores. */
void run_all(const int16_t *samples, int count, int32_t *tables[], int rows[]) {
    int decisions[JOUNCE_MOST_MEMBERS];
    linked_model.init();
    for (int pushed = 1; pushed <= count; pushed++, samples += MODEL_CHANNELS) {
        const unsigned ended = linked_model.push(samples, decisions);
        JOUNCE_EACH_ANSWER(answer, &linked_model, ended, decisions) {
            const jounce_member *member = answer.member;
            const long long width = 4 + member->feature_count + member->classes;
            int32_t *row = tables[answer.index] + width * rows[answer.index]++;
            row[0] = pushed;
            row[1] = answer.decision;
            row[2] = (int32_t)member->confidence();
            row[3] = (int32_t)member->count();
            member->features(row + 4);
            member->scores(row + 4 + member->feature_count);
        }
    }
}
