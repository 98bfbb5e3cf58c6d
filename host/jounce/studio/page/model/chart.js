/** A small chart of points. The same figures are always in a table too. */

/** @typedef {{x: number, y: number, text: string, isChosen: boolean}} Point */
/** @typedef {{title: string, shown: (value: number) => string, unit?: number}} Axis */
import { h } from "../shell/dom.js";

const [WIDTH, HEIGHT] = [440, 220];
const [LEFT, RIGHT, TOP, BOTTOM] = [52, WIDTH - 30, 26, HEIGHT - 40];

/** Round values that enclose these. @param {number[]} values @param {number} [unit] */
function ticksOf(values, unit = 1) {
  const [least, most] = [Math.min(...values) / unit, Math.max(...values) / unit];
  const rough = Math.max(most - least, 0.04 * most, 1e-9) / 4;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((each) => each * power >= rough) ?? 10);
  const last = Math.ceil(most / step);
  const first = Math.min(Math.floor(least / step), last - 1);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step * unit);
}

/** @param {Point[]} points @param {Axis} across @param {Axis} up */
export function chart(points, across, up) {
  const [xs, ys] = [
    ticksOf(
      points.map((e) => e.x),
      across.unit,
    ),
    ticksOf(
      points.map((e) => e.y),
      up.unit,
    ),
  ];
  /** @param {number[]} ticks @param {number} from @param {number} to @returns {(value: number) => number} */
  const scale = (ticks, from, to) => (value) =>
    from + ((to - from) * (value - ticks[0])) / (ticks[ticks.length - 1] - ticks[0]);
  const [x, y] = [scale(xs, LEFT, RIGHT), scale(ys, BOTTOM, TOP)];
  const dots = points.map((point) =>
    h(
      "g",
      { class: point.isChosen ? "point chosen" : "point" },
      h("circle", { cx: x(point.x), cy: y(point.y), r: point.isChosen ? 6 : 4 }),
      h("text", { x: x(point.x), y: y(point.y) - 11 }, point.text),
    ),
  );
  return h(
    "svg.chart",
    {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": `${up.title} against ${across.title}`,
    },
    ys.flatMap((tick) => [
      h("line", { x1: LEFT, x2: RIGHT, y1: y(tick), y2: y(tick) }),
      h("text.left", { x: LEFT - 12, y: y(tick) + 4 }, up.shown(tick)),
    ]),
    xs.map((tick) => h("text", { x: x(tick), y: BOTTOM + 18 }, across.shown(tick))),
    h("text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 4 }, across.title),
    h("text.title", { x: 0, y: 10 }, up.title),
    dots,
  );
}
