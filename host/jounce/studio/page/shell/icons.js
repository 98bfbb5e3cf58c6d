import { h } from "./dom.js";

/** Strokes on a grid of 16. */
const PATHS = {
  add: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  back: "M4 3.5v9M12.5 3.5 6.5 8l6 4.5z",
  forward: "M12 3.5v9M3.5 3.5l6 4.5-6 4.5z",
  play: "M5 3v10l8-5z",
  pause: "M5.5 3.5v9M10.5 3.5v9",
  check: "m3 8.5 3.2 3.2L13 4.8",
  chip: "M4 4h8v8H4zM6.5 1.5V4M9.5 1.5V4M6.5 12v2.5M9.5 12v2.5M1.5 6.5H4M1.5 9.5H4M12 6.5h2.5M12 9.5h2.5",
  close: "m4 4 8 8M12 4l-8 8",
  copy: "M6 6h7.5v7.5H6zM10 3.5v-1H2.5V10h1",
  download: "M8 2.5v8M4.5 7.3 8 10.7l3.5-3.4M3 13.5h10",
  dice: "M2.5 2.5h11v11h-11zM5.3 5.3v.1M10.7 5.3v.1M8 8v.1M5.3 10.7v.1M10.7 10.7v.1",
  edit: "m3 13 .6-3L11 2.6 13.4 5 6 12.4zM9.5 4.1l2.4 2.4",
  fit: "M2.5 6V3.5H5M11 3.5h2.5V6M13.5 10v2.5H11M5 12.5H2.5V10",
  folder: "M2 4h4l1.5 1.8H14V13H2z",
  help: "M5.8 6a2.2 2.2 0 1 1 3.3 1.9C8.4 8.3 8 8.8 8 9.7M8 12.4v.1",
  info: "M8 14A6 6 0 1 0 8 2a6 6 0 0 0 0 12zM8 7.5V11M8 5.1v.1",
  layers: "m8 2.5 6 3.2-6 3.2-6-3.2zM2 9.5l6 3.2 6-3.2",
  magnet: "M3.5 3v5a4.5 4.5 0 0 0 9 0V3h-3v5a1.5 1.5 0 0 1-3 0V3zM3.5 5.5h3M9.5 5.5h3",
  muted: "M2 6.3h2.5L8 3.3v9.4l-3.5-3H2zM11 6.3l3.4 3.4M14.4 6.3 11 9.7",
  sound: "M2 6.3h2.5L8 3.3v9.4l-3.5-3H2zM10.7 6a3 3 0 0 1 0 4M12.7 4a6 6 0 0 1 0 8",
  redo: "m10.5 3 3 3-3 3M13.5 6H6a3.5 3.5 0 0 0 0 7h3",
  undo: "m5.5 3-3 3 3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
  record: "M8 12.5a4.5 4.5 0 1 0 0-9 4.5 4.5 0 0 0 0 9z",
  rescan: "M13.2 6A5.5 5.5 0 1 0 13.4 9M13.5 2.5V6H10",
  settings: "M2.5 5h6M11.5 5h2M2.5 11h2M7.5 11h6M10 3.3v3.4M6 9.3v3.4",
  spectrum: "M3 13V9M6.3 13V3M9.7 13V6M13 13v-3",
  stop: "M4 4h8v8H4z",
  trash: "M3 4.5h10M6.3 4.5V2.7h3.4v1.8M4.3 4.5l.6 8.8h6.2l.6-8.8",
  video: "M1.8 4.2h8.7v7.6H1.8zM10.5 7l3.7-2v6l-3.7-2",
  warning: "M8 2.3 14.3 13.3H1.7zM8 6.5v3M8 11.4v.1",
  wave: "M1.5 8.5h2.3L5.7 3l3 10L11 6l1.2 2.5h2.3",
};

/** @typedef {keyof typeof PATHS} IconName */

/** @param {IconName} name */
export function icon(name) {
  return h(
    "svg.icon",
    { viewBox: "0 0 16 16", "aria-hidden": true },
    h("path", { d: PATHS[name] }),
  );
}
