/* The inner loop of training, in floating point: a batch's gradients, and a step of AdamW.
 *
 * A row holds one value for each window of the batch, so that every loop runs along a row. A
 * filter's taps are consecutive rows, which makes a convolution a product of matrices.
 */
#define LANES 16
#define BATCH 128
#define TILE 4 /* Layers are padded to a multiple of this, with weights that stay zero. */
#ifdef __AVX512F__
#define WIDE 4 /* Sums for TILE rows by WIDE vectors fit in the registers. */
#else
#define WIDE 1
#endif
#define EACH(index, count) for (int index = 0; index < (count); index++)

typedef float vector __attribute__((vector_size(4 * LANES), aligned(4)));
typedef float row[BATCH];

typedef struct {
    int outputs, inputs;
    int positions, advance; /* How often a filter is applied, and the rows from one to the next. */
    int first;              /* Where its matrix begins among the weights. Its biases follow. */
    float *ceilings;
    row *in, *out, *in_slope, *out_slope; /* A slope is the gradient of the loss. */
} layer;

typedef struct {
    int filters, layers, stretches, maxima, signal_rows, features, classes, outliers, weights;
    float smoothing, outlier_weight, outlier_smoothing, beta1, beta2;
    layer *layer;
    row *feature_rows;
    float *values, *used, *gradient, *mean, *power, *decays;
    float *quanta, *limits; /* A weight is used as a multiple of its quantum, unless that is 0. */
} network;

static void fill(row *rows, int count, float value) {
    EACH(r, count) EACH(w, BATCH) rows[r][w] = value;
}

/* out += matrix times in. The two steps say whether the matrix is transposed. */
static void multiply(row *out, int outputs, row *in, int inputs, const float *matrix,
                     int output_step, int input_step) {
    for (int w = 0; w < BATCH; w += WIDE * LANES) {
        for (int o = 0; o < outputs; o += TILE) {
            vector sums[TILE][WIDE];
            EACH(a, TILE) EACH(b, WIDE) sums[a][b] = ((vector *)&out[o + a][w])[b];
            EACH(i, inputs) {
                const float *weights = matrix + o * output_step + i * input_step;
                const vector *given = (vector *)&in[i][w];
                EACH(a, TILE) EACH(b, WIDE) sums[a][b] += weights[a * output_step] * given[b];
            }
            EACH(a, TILE) EACH(b, WIDE)((vector *)&out[o + a][w])[b] = sums[a][b];
        }
    }
}

static float total_of(vector v) {
    float four[4];
    EACH(k, 4) four[k] = (v[k] + v[k + 8]) + (v[k + 4] + v[k + 12]);
    return (four[0] + four[2]) + (four[1] + four[3]);
}

static void layer_gradient(const layer *l, float *gradient) {
    const vector zero = {0};
    for (int o = 0; o < l->outputs; o += TILE) {
        for (int i = 0; i < l->inputs; i += WIDE) {
            vector sums[TILE][WIDE];
            EACH(a, TILE) EACH(b, WIDE) sums[a][b] = zero;
            EACH(t, l->positions) EACH(w, BATCH / LANES) {
                row *slope = l->out_slope + t * l->outputs + o, *in = l->in + t * l->advance + i;
                EACH(a, TILE) EACH(b, WIDE) {
                    sums[a][b] += ((vector *)slope[a])[w] * ((vector *)in[b])[w];
                }
            }
            EACH(a, TILE) EACH(b, WIDE) {
                gradient[(o + a) * l->inputs + i + b] = total_of(sums[a][b]);
            }
        }
    }
    EACH(o, l->outputs) {
        vector sum = zero;
        EACH(t, l->positions) EACH(w, BATCH / LANES) {
            sum += ((vector *)l->out_slope[t * l->outputs + o])[w];
        }
        gradient[l->outputs * l->inputs + o] = total_of(sum);
    }
}

static void forward(const layer *l, const float *matrix, int is_last) {
    EACH(t, l->positions) {
        row *out = l->out + t * l->outputs;
        EACH(o, l->outputs) fill(out + o, 1, matrix[l->outputs * l->inputs + o]);
        multiply(out, l->outputs, l->in + t * l->advance, l->inputs, matrix, l->inputs, 1);
        EACH(o, is_last ? 0 : l->outputs) {
            const float ceiling = l->ceilings[o];
            EACH(w, BATCH) {
                const float above = out[o][w] > 0 ? out[o][w] : 0;
                out[o][w] = above < ceiling ? above : ceiling;
            }
        }
    }
}

/* No slope passes an output that was clipped. */
static void clip_slopes(const layer *l) {
    EACH(t, l->positions) EACH(o, l->outputs) {
        const float *restrict out = l->out[t * l->outputs + o], ceiling = l->ceilings[o];
        float *restrict slope = l->out_slope[t * l->outputs + o];
        EACH(w, BATCH) slope[w] = ((out[w] > 0) & (out[w] < ceiling)) ? slope[w] : 0;
    }
}

/* Each filter's mean over each stretch, and then its maximum. */
static void pool(const network *n, const layer *l, row *restrict pooled) {
    const int each = l->positions / n->stretches;
    const float share = 1.0f / each;
    fill(pooled, (n->stretches + n->maxima) * l->outputs, 0);
    EACH(t, l->positions) EACH(o, l->outputs) {
        const float *out = l->out[t * l->outputs + o];
        float *mean = pooled[t / each * l->outputs + o];
        EACH(w, BATCH) mean[w] += share * out[w];
        if (n->maxima) {
            float *most = pooled[n->stretches * l->outputs + o];
            EACH(w, BATCH) most[w] = out[w] > most[w] ? out[w] : most[w];
        }
    }
}

static void unpool(const network *n, const layer *l, const layer *above) {
    const int each = l->positions / n->stretches;
    const float share = 1.0f / each;
    EACH(t, l->positions) EACH(o, l->outputs) {
        const int mean = t / each * l->outputs + o, most = n->stretches * l->outputs + o;
        const float *out = l->out[t * l->outputs + o];
        float *restrict slope = l->out_slope[t * l->outputs + o];
        EACH(w, BATCH) slope[w] = share * above->in_slope[mean][w];
        if (n->maxima) {
            EACH(w, BATCH) slope[w] += (out[w] == above->in[most][w]) * above->in_slope[most][w];
        }
    }
}

/* There is no C library. This is a series for e to the x / 64, squared six times. */
static float exponential(float x) {
    const float y = (x < -32 ? -32 : x > 32 ? 32 : x) / 64;
    float e = 1 + y * (1 + y * (0.5f + y * (1.0f / 6 + y * (1.0f / 24 + y * (1.0f / 120)))));
    EACH(k, 6) e *= e;
    return e;
}

/* Cross-entropy. Outliers have a logistic loss of their own, so that it can weigh less. */
static void loss_slopes(const network *n, const layer *l, const float *restrict targets) {
    const int classes = n->classes;
    const float even = n->smoothing / classes, own = 1 - n->smoothing;
    row highest, total, error;
    EACH(w, BATCH) highest[w] = l->out[0][w], total[w] = error[w] = 0;
    EACH(c, classes) EACH(w, BATCH) {
        highest[w] = l->out[c][w] > highest[w] ? l->out[c][w] : highest[w];
    }
    EACH(c, classes) EACH(w, BATCH) {
        total[w] += l->out_slope[c][w] = exponential(l->out[c][w] - highest[w]);
    }
    EACH(w, n->outliers ? BATCH : 0) {
        const float odds = exponential(l->out[classes][w] - highest[w]);
        const float off = n->outlier_smoothing, wanted = targets[w] == classes ? 1 - off : off;
        error[w] = n->outlier_weight * (odds / (odds + total[w]) - wanted);
        l->out_slope[classes][w] = error[w] / BATCH;
    }
    EACH(c, classes) EACH(w, BATCH) {
        const float share = l->out_slope[c][w] / total[w];
        const float known = share - even - (targets[w] == c ? own : 0);
        l->out_slope[c][w] = ((targets[w] == classes ? 0 : known) - error[w] * share) / BATCH;
    }
}

static void gradients(const network *n, const float *targets) {
    const int last = n->layers - 1;
    EACH(k, n->layers) {
        if (k && k == n->filters) {
            pool(n, &n->layer[k - 1], n->layer[k].in);
        }
        forward(&n->layer[k], n->used + n->layer[k].first, k == last);
    }
    loss_slopes(n, &n->layer[last], targets);
    for (int k = last; k > 0; k--) {
        const layer *l = &n->layer[k];
        layer_gradient(l, n->gradient + l->first);
        fill(l->in_slope, (l->positions - 1) * l->advance + l->inputs, 0);
        EACH(t, l->positions) {
            multiply(l->in_slope + t * l->advance, l->inputs, l->out_slope + t * l->outputs,
                     l->outputs, n->used + l->first, 1, l->inputs);
        }
        if (k == n->filters) {
            unpool(n, l - 1, l);
        }
        clip_slopes(l - 1);
    }
    layer_gradient(n->layer, n->gradient);
}

/* The gradients of the rounded weights update the exact ones: the straight-through estimator. */
static void round_weights(const network *n, float *restrict used) {
    const float whole = 12582912; /* Adding this leaves a float no bits for a fraction. */
    EACH(k, n->weights) {
        const float quantum = n->quanta[k], value = n->values[k];
        const float rounded = (value / (quantum + 1e-30f) + whole - whole) * quantum;
        used[k] = quantum > 0 ? rounded : value;
    }
}

static void step(const network *n, float *restrict values, float *restrict mean,
                 float *restrict power, float rate, float unbiased) {
    EACH(k, n->weights) {
        const float slope = n->gradient[k], limit = n->limits[k];
        /* The small terms keep an idle weight's numbers from becoming denormal, which is slow. */
        mean[k] += (1 - n->beta1) * (slope - mean[k]) + 1e-20f;
        power[k] += (1 - n->beta2) * (slope * slope + 1e-16f - power[k]);
        const float pull = unbiased * mean[k] / __builtin_sqrtf(power[k]);
        const float value = values[k] - rate * (pull + n->decays[k] * values[k]);
        values[k] = value < -limit ? -limit : value > limit ? limit : value;
    }
}

/* The table holds groups of LANES windows: their signals, their features, and their targets.
 * Each update takes the next BATCH / LANES of `groups`, and the next two numbers of `schedule`. */
void descend(const network *n, const vector *table, const int *groups, const float *schedule,
             int updates) {
    const int width = n->signal_rows + n->features + 1;
    row targets;
    EACH(u, updates) {
        EACH(w, BATCH / LANES) {
            const vector *next = table + (long long)*groups++ * width;
            EACH(r, n->signal_rows)((vector *)n->layer->in[r])[w] = *next++;
            EACH(r, n->features)((vector *)n->feature_rows[r])[w] = *next++;
            ((vector *)targets)[w] = *next;
        }
        round_weights(n, n->used);
        gradients(n, targets);
        step(n, n->values, n->mean, n->power, schedule[2 * u], schedule[2 * u + 1]);
    }
}
