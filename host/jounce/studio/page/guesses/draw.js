/** Drawing guesses. A label is a solid bar, and a guess is hatched, the fainter the more doubtful. */

/** @import {Guess} from "../types.js" */
/** @import {Colours} from "../timeline/draw-labels.js" */
/** @import {Band, Canvas} from "../timeline/draw-signal.js" */
import { placed, write } from "../timeline/draw-labels.js";
import { DOUBTFUL } from "./guesses.js";

const HATCH_PIXELS = 7;

/** @param {Canvas} canvas @param {Omit<Guess, "recording">[]} guesses @param {Colours} colourOf @param {Band} band */
export function drawGuesses({ pen, view, theme }, guesses, colourOf, band) {
  const [top, height] = [band.top + 5, band.height - 11];
  [pen.font, pen.lineWidth] = [`italic ${pen.font}`, 1];
  for (const { mark, left, width } of placed(guesses, view)) {
    const strength = 0.12 + 0.88 * mark.confidence ** 2;
    pen.fillStyle = pen.strokeStyle = colourOf(mark.label);
    pen.globalAlpha = 0.55 * strength;
    if (width < 5) {
      pen.fillRect(left, top, width, height);
      continue;
    }
    const outline = new Path2D();
    outline.roundRect(left + 1.5, top + 0.5, width - 3, height - 1, 5);
    pen.save();
    pen.clip(outline);
    pen.beginPath();
    for (let x = left - height; x < left + width; x += HATCH_PIXELS) {
      pen.moveTo(x, top + height);
      pen.lineTo(x + height, top);
    }
    pen.lineWidth = 2;
    pen.stroke();
    pen.restore();
    pen.globalAlpha = 0.5 + strength / 2;
    pen.setLineDash([4, 3]);
    pen.stroke(outline);
    pen.setLineDash([]);
    const [text, x, limit] = [`${mark.label}?`, Math.max(0, left) + 9, left + width - 8];
    const room = Math.min(pen.measureText(text).width, limit - x);
    if (room < 24) continue;
    [pen.fillStyle, pen.globalAlpha] = [theme("panel"), 1];
    pen.fillRect(x - 3, top + height / 2 - 7, room + 7, 14);
    pen.fillStyle = theme(mark.confidence < DOUBTFUL ? "muted" : "text");
    write(pen, text, x, top + height / 2, limit);
  }
}
