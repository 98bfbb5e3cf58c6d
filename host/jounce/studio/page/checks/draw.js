/** Marking the stretch that is being judged on the timeline. */

/** @import {Band, Canvas} from "../timeline/draw-signal.js" */
/** @import {Span} from "../label/marks.js" */

/** @param {Canvas} canvas @param {Span[]} parts @param {Band} band What lies outside fades. */
export function drawCheck({ pen, view, theme }, parts, { top, height }) {
  const edges = [parts[0].start, ...parts.map((part) => part.end)];
  const xs = edges.map((time) => Math.max(-8, Math.min(view.width + 8, Math.round(view.x(time)))));
  const [left, right] = [xs[0], xs[xs.length - 1]];
  [pen.fillStyle, pen.globalAlpha] = [theme("page"), 0.55];
  pen.fillRect(0, top, left, height);
  pen.fillRect(right, top, view.width - right, height);
  [pen.fillStyle, pen.globalAlpha] = [theme("accent"), 1];
  pen.fillRect(left, top, right - left, 3);
  for (const x of xs) pen.fillRect(x - 1, top, 2, height);
}
