/** Fetching what is in view, at the resolution of the screen. Drawing never waits for it. */

/** @import {View} from "./view.js" */
import { redraw, refresh } from "../shell/frames.js";
import { get, ServerError, sleep } from "../shell/server.js";

/**
 * Points that each cover a run of samples. There is a gap where one ends before the next starts.
 * @typedef {object} Trace
 * @property {Float64Array} start
 * @property {Float64Array} end
 * @property {Float32Array} low For each point, each column's least value.
 * @property {Float32Array} high
 * @property {number} columns
 * @property {boolean} isExact Whether each point is one sample.
 */

/** The share of the view that is fetched on each side of it, so that a pan finds it there. */
const MARGIN = 0.4;

/** @template {{isExact: boolean}} Content */
export class Ranges {
  /** @type {{from: number, to: number, step: number, content: Content} | null} */
  latest = null;
  #isFetching = false;

  /**
   * @param {(start: number, end: number, points: number) => Promise<Content>} fetch
   * @param {number} pixels How wide a point may be on the screen.
   */
  constructor(fetch, pixels) {
    this.fetch = fetch;
    this.pixels = pixels;
  }

  /** @param {View} view @param {number} [margin] Whether it has all that this view can show. */
  isSharp(view, margin = 0) {
    if (!this.latest) return false;
    const { from, to, step, content } = this.latest;
    const [start, end] = widened(view, margin);
    return (
      from <= start && to >= end && (content.isExact || step <= 1.01 * view.perPixel * this.pixels)
    );
  }

  /** @param {View} view One request is under way at a time, and the next is for the view then. */
  need(view) {
    if (this.#isFetching || this.isSharp(view, MARGIN / 3)) return;
    this.#isFetching = true;
    const [from, to] = widened(view, MARGIN);
    const points = Math.min(10000, Math.ceil((to - from) / view.perPixel / this.pixels));
    this.fetch(from, to, points)
      .then((content) => {
        this.latest = { from, to, step: view.width > 5000 ? 0 : (to - from) / points, content };
      })
      .catch((error) => ServerError.from(error) && sleep(1))
      .finally(() => {
        this.#isFetching = false;
        redraw();
      });
  }
}

/** One reading of the recording: its accelerometers, or its gyroscopes. */
export class Signal {
  /** @type {Trace | null} All of it, coarsely. It stands in for what has not arrived. */
  whole = null;

  /**
   * @param {import("../types.js").RecordingInfo} info @param {{name: string, gyroscope: boolean}} source
   * @param {AbortSignal} signal
   */
  constructor(info, source, signal) {
    this.info = info;
    /** @param {number} start @param {number} end @param {number} points */
    const fetch = async (start, end, points) => {
      const range = { start: start - info.shift_s, end: end - info.shift_s, points };
      return decoded(await get("trace", { ...source, ...range }, { signal }), info);
    };
    this.detail = new Ranges(fetch, 1);
    fetch(info.shift_s, info.shift_s + info.end_s, 2000).then((whole) => {
      this.whole = whole;
      refresh();
    }, ServerError.from);
  }
}

/** @param {ArrayBuffer} bytes @param {import("../types.js").RecordingInfo} info @returns {Trace} */
export function decoded(bytes, { channels, sensors, shift_s, rate_hz }) {
  const columns = channels.length + sensors.length;
  const count = bytes.byteLength / (16 + 8 * columns);
  const [start, end] = [0, 1].map((n) =>
    new Float64Array(bytes, 8 * count * n, count).map((t) => t + shift_s),
  );
  const [low, high] = [0, 1].map(
    (n) => new Float32Array(bytes, count * (16 + 4 * columns * n), count * columns),
  );
  return {
    start,
    end,
    low,
    high,
    columns,
    isExact: end.every((t, i) => (t - start[i]) * rate_hz < 1.5),
  };
}

/** @param {View} view @param {number} margin */
function widened({ start, end, span, total }, margin) {
  return [Math.max(0, start - margin * span), Math.min(total, end + margin * span)];
}
