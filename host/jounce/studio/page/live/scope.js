/** The last few seconds: each node's traces, the true labels, and the model's answers. */

/** @import {Board} from "./board.js" */
/** @import {Batch, ModelRow} from "./types.js" */
/** @typedef {{pen: CanvasRenderingContext2D, theme: (name: string) => string, x: (time: number) => number, right: number}} Sheet */
/** @typedef {{label: string, start: number, end: number}} Band */
import { currentTheme, element, penFor } from "../timeline/surface.js";
import { SHOWN_S } from "./board.js";

const [GUTTER, TRACK, AXIS] = [64, 28, 22];
const QUANTITIES = [
  { unit: "g", limits: [2, 4, 8, 16, 32] },
  { unit: "°/s", limits: [250, 500, 1000, 2000, 4000] },
];

export class Scope {
  canvas = Object.assign(element("canvas", ""), { role: "img" });

  /** @param {Board} board */
  constructor(board) {
    this.board = board;
    this.canvas.ariaLabel = `The last ${SHOWN_S} seconds of the signal`;
  }

  paint() {
    const { capture, updates, isRecording } = this.board;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const pen = penFor(this.canvas, width, height);
    if (!capture || !updates.length) return;
    const x = (/** @type {number} */ time) =>
      width - ((capture.now - time) / SHOWN_S) * (width - GUTTER);
    const sheet = { pen, theme: currentTheme(), x, right: width };
    /** @type {[string, Band[]][]} */
    const tracks = [];
    if (isRecording) tracks.push(["Label", this.#labels()]);
    for (const model of capture.models) tracks.push([model.name || "Answer", this.#answers(model)]);
    const bottom = height - AXIS - TRACK * tracks.length;
    const batches = updates.flatMap((each) => each.batches);
    const nodes = [...Map.groupBy(batches, (each) => each.node)].sort(([a], [b]) => a - b);
    const lanes = nodes.flatMap(([node, own]) =>
      QUANTITIES.slice(0, own[0].rows[0].length / 3).map((_, quantity) => ({
        node,
        own,
        quantity,
      })),
    );
    drawSeconds(sheet, capture.now, height - AXIS);
    lanes.forEach(({ node, own, quantity }, index) => {
      const title = nodes.length > 1 ? `Node ${node}` : "";
      drawLane(sheet, own, quantity, title, (index * bottom) / lanes.length, bottom / lanes.length);
    });
    tracks.forEach(([title, bands], index) => {
      this.#drawTrack(sheet, title, bands, bottom + index * TRACK);
    });
  }

  #labels() {
    const { updates, capture } = this.board;
    const points = (capture?.marks ?? []).map(([at, label]) => ({ label, start: at, end: at }));
    return [...bandsOf(updates, capture?.now ?? 0), ...points];
  }

  /** @param {ModelRow} model */
  #answers({ name, answers: latest }) {
    const { updates, capture } = this.board;
    const all = updates
      .flatMap(({ at, answers }) => answers.map((each) => ({ at, ...each })))
      .filter((each) => each.model === name);
    // Among several nodes, the track follows the PC's answers, or else the first node's.
    const source = latest[0]?.node;
    const states = all.filter((each) => each.age_s === null && each.node === source);
    const events = all.flatMap(({ at, age_s, label }) =>
      age_s === null ? [] : [{ label, start: at - age_s, end: at - age_s }],
    );
    return [...bandsOf(states, capture?.now ?? 0), ...events];
  }

  /** @param {Sheet} sheet @param {string} title @param {Band[]} bands @param {number} top */
  #drawTrack({ pen, theme, x, right }, title, bands, top) {
    pen.fillStyle = theme("line");
    pen.fillRect(0, top, right, 1);
    [pen.fillStyle, pen.textAlign] = [theme("muted"), "left"];
    let shown = title;
    while (pen.measureText(shown).width > GUTTER - 14) shown = `${shown.slice(0, -2)}…`;
    pen.fillText(shown, 12, top + TRACK / 2);
    for (const { label, start, end } of bands.filter((each) => x(each.end) > GUTTER)) {
      const left = Math.max(GUTTER, x(start));
      const [isPoint, wide] = [start === end, pen.measureText(label).width + 14];
      // A point's flag hangs to its left, so that it can be read the moment that it appears.
      const [from, size] = isPoint ? [Math.max(GUTTER, left - wide), wide] : [left, x(end) - left];
      [pen.fillStyle, pen.globalAlpha] = [this.board.colourOf(label), 0.3];
      pen.fillRect(from, top + 4, size, TRACK - 7);
      pen.globalAlpha = 1;
      pen.fillRect(isPoint ? left - 2 : left, top + 4, 2, TRACK - 7);
      pen.fillStyle = theme("text");
      if (size >= wide) pen.fillText(label, from + 7, top + TRACK / 2 + 1);
    }
  }
}

/** @param {{at: number, label: string}[]} steps Each holds until the next. @param {number} now */
function bandsOf(steps, now) {
  const changes = steps.filter((each, index) => each.label !== steps[index - 1]?.label);
  return changes
    .map(({ at, label }, index) => ({ label, start: at, end: changes[index + 1]?.at ?? now }))
    .filter((each) => each.label && each.end > each.start);
}

/** @param {Sheet} sheet @param {number} now @param {number} bottom */
function drawSeconds({ pen, theme, x }, now, bottom) {
  pen.textAlign = "center";
  for (let ago = 2; ago < SHOWN_S; ago += 2) {
    pen.fillStyle = theme("grid");
    pen.fillRect(Math.round(x(now - ago)), 0, 1, bottom);
    pen.fillStyle = theme("muted");
    pen.fillText(`${ago} s ago`, x(now - ago), bottom + AXIS / 2);
  }
}

/**
 * @param {Sheet} sheet @param {Batch[]} batches @param {number} quantity @param {string} title
 * @param {number} top @param {number} height
 */
function drawLane({ pen, theme, x, right }, batches, quantity, title, top, height) {
  const { unit, limits } = QUANTITIES[quantity];
  const first = 1 + 3 * quantity;
  const peak = batches
    .flatMap((each) => each.rows)
    .reduce((most, row) => Math.max(most, ...row.slice(first, first + 3).map(Math.abs)), 0);
  const limit = limits.find((each) => each >= peak) ?? peak;
  const y = (/** @type {number} */ value) => top + height / 2 - (value / limit) * (height / 2 - 14);
  pen.textAlign = "right";
  for (const share of height > 160 ? [-1, -0.5, 0, 0.5, 1] : [-1, 0, 1]) {
    pen.fillStyle = theme(share ? "grid" : "gap");
    pen.fillRect(GUTTER, Math.round(y(share * limit)), right, 1);
    pen.fillStyle = theme("muted");
    pen.fillText(`${Number((share * limit).toPrecision(4))} ${unit}`, GUTTER - 8, y(share * limit));
  }
  pen.save();
  pen.beginPath();
  pen.rect(GUTTER, top, right, height);
  pen.clip();
  [pen.lineWidth, pen.textAlign] = [1.5, "left"];
  ["x", "y", "z"].forEach((axis, index) => {
    pen.beginPath();
    for (const { rows, follows } of batches) {
      if (!follows) pen.moveTo(x(rows[0][0]), y(rows[0][first + index]));
      for (const row of rows) pen.lineTo(x(row[0]), y(row[first + index]));
    }
    pen.strokeStyle = pen.fillStyle = theme(axis);
    pen.stroke();
    const latest = batches.at(-1)?.rows.at(-1)?.[first + index] ?? 0;
    const figure = latest.toFixed(quantity ? 0 : 2).replace(/^-(?=[0.]+$)/, "");
    pen.fillText(`${axis}  ${figure}`, GUTTER + 8 + 64 * index, top + 25);
  });
  pen.fillStyle = theme("text");
  pen.fillText(title, GUTTER + 200, top + 25);
  pen.restore();
}
