/** Drawing labels on a canvas. */

/** @import {Mark} from "../types.js" */
/** @import {Band, Canvas} from "./draw-signal.js" */
/** @typedef {(label: string) => string} Colours */
import { isPoint } from "../label/marks.js";

/**
 * The labels in view, with their pixels. Of many on one column of pixels, only the first comes.
 * @template {{start: number, end: number}} Span
 * @param {Span[]} marks In order of time. @param {import("./view.js").View} view
 */
export function* placed(marks, view) {
  let reached = -Infinity;
  for (const mark of marks) {
    if (mark.start > view.end) return;
    if (mark.end < view.start) continue;
    const left = Math.max(-8, Math.round(view.x(mark.start)));
    const right = Math.min(view.width + 8, Math.max(left + 1, Math.round(view.x(mark.end))));
    if (right - left === 1 && right === reached && !isPoint(mark)) continue;
    reached = right;
    yield { mark, left, width: right - left };
  }
}

/** @param {Canvas} canvas @param {Mark[]} marks @param {Colours} colourOf @param {Band} band Plain bars. */
export function drawStripes({ pen, view }, marks, colourOf, { top, height }) {
  for (const { mark, left, width } of placed(marks, view)) {
    pen.fillStyle = colourOf(mark.label);
    pen.fillRect(left, top, width, height);
  }
}

/** @param {Canvas} canvas @param {Mark[]} marks @param {Colours} colourOf @param {Band} band */
export function drawTrack({ pen, view, theme }, marks, colourOf, band) {
  const [top, height] = [band.top + 4, band.height - 9];
  /** @type {{mark: Mark, left: number}[]} */
  const points = [];
  for (const { mark, left, width } of placed(marks, view)) {
    pen.fillStyle = colourOf(mark.label);
    if (isPoint(mark)) points.push({ mark, left });
    else if (width < 5) pen.fillRect(left, top, width, height);
    else {
      pen.fillRect(left, top, 2, height);
      pen.fillRect(left, top + height - 2, width - 1, 2);
      pen.globalAlpha = 0.3;
      pen.fillRect(left, top, width - 1, height);
      pen.globalAlpha = 1;
      pen.fillStyle = theme("text");
      write(pen, mark.label, Math.max(0, left) + 7, top + height / 2, left + width - 4);
    }
  }
  const hasIntervals = !marks.every(isPoint);
  points.forEach(({ mark, left }, index) => {
    const next = points[index + 1]?.left ?? Infinity;
    if (next === left) return;
    pen.fillStyle = colourOf(mark.label);
    pen.fillRect(left - 1, top, 2, height);
    if (next - left > 3) pen.fill(new Path2D(`M${left} ${top - 3}l6 6l-6 6l-6 -6z`));
    pen.fillStyle = theme("muted");
    if (next - left > 90 && !hasIntervals)
      write(pen, mark.label, left + 9, top + height / 2, next - 12);
  });
}

/** @param {Canvas} canvas @param {{start: number, end: number}} span @param {Band} band */
export function drawSelection({ pen, view, theme }, span, band) {
  const grow = span.start === span.end ? 7 : 0;
  const left = Math.max(-8, Math.round(view.x(span.start))) - grow;
  const right = Math.min(view.width + 8, Math.round(view.x(span.end))) + grow;
  if (right < left) return;
  [pen.strokeStyle, pen.lineWidth] = [theme("text"), 2];
  pen.beginPath();
  pen.roundRect(left, band.top + 3, Math.max(2, right - left), band.height - 7, 3);
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} x @param {number} y @param {number} limit */
export function write(pen, text, x, y, limit) {
  if (limit - x < 16) return;
  const shown = [...text.slice(0, 200)];
  const share = (limit - x) / pen.measureText(shown.join("")).width;
  const cut =
    share >= 1
      ? shown
      : [...shown.slice(0, Math.max(0, Math.floor(share * shown.length) - 2)), "…"];
  if (cut.length > 1 || share >= 1) pen.fillText(cut.join(""), x, y, limit - x);
}
