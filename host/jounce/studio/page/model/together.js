/** Several models on one chip: choosing them, what they cost together, and taking them away. */

/** @import {Child} from "../shell/dom.js" */
/** @import {ModelScreen} from "./screen.js" */
/** @import {Json, Shelf} from "./types.js" */
import { h } from "../shell/dom.js";
import { field, notice, prose, table } from "../shell/widgets.js";
import { MOST_MODELS, modelChoice, stillOffered } from "./choice.js";
import { card, exactPercent } from "./figures.js";
import { togetherAddress } from "./models.js";
import { boardOptions } from "./takeaway.js";
import { batteryTable } from "./trade-off.js";

/** @param {ModelScreen} screen @param {Shelf} shelf @returns {Child[]} */
export function togetherView(screen, shelf) {
  const names = stillOffered(shelf.offered, screen.fields.getAll("with")).slice(0, MOST_MODELS);
  const choose = (/** @type {string[]} */ chosen) => {
    history.replaceState(null, "", togetherAddress(chosen));
    screen.enter(new URLSearchParams(location.hash.slice(1)));
  };
  const parts = names.length && [
    costView(screen, shelf, names),
    ...screen.takeaway.deviceView(names),
  ];
  return [
    h("h1", {}, "Combine models"),
    card(
      "Which models?",
      "They share one sensor, and the work that they have in common. Each answers as it would alone.",
      modelChoice("Up to four", shelf.offered, names, choose),
    ),
    h(".stack.tab", { key: JSON.stringify(names) }, parts || null),
  ];
}

/** @param {ModelScreen} screen @param {Shelf} shelf @param {string[]} names */
function costView({ takeaway, models }, shelf, names) {
  const boards = shelf.boards.filter((each) => each.name !== "pc");
  const order = takeaway.order("cost", names, { board: takeaway.boardFor(names, boards) });
  const { made } = order;
  const caveat = models.board(made?.board)?.caveat;
  return order.view(
    "What they cost together",
    "Measured on a virtual chip, with one of your recordings. CPU and currents are estimates.",
    "Measure",
    [field("Board", order.select("board", boardOptions(boards)))],
    made?.error && notice("danger", prose(made.error.message)),
    made && table(["Model", "Flash", "RAM", "CPU"], costRows(made)),
    made && batteryTable(made.battery),
    caveat && h("p.muted", {}, caveat),
  );
}

/** @param {Json} profile */
function costRows(profile) {
  /** @type {[string, Json][]} */
  const alone = Object.entries(profile.models);
  const sum = (/** @type {string} */ key) => alone.reduce((total, [, e]) => total + e[key], 0);
  const bytes = (/** @type {number} */ count) => `${count.toLocaleString("en")} B`;
  /** @param {string} title @param {(key: string) => number} figure */
  const row = (title, figure) => [
    title,
    bytes(figure("flash_bytes")),
    bytes(figure("ram_bytes")),
    exactPercent(figure("cpu_share")),
  ];
  return [
    ...alone.map(([name, cost]) => row(`${name}, alone`, (key) => cost[key])),
    ...(alone.length ? [row("Added up", sum)] : []),
    row(alone.length ? "Together" : "Alone", (key) => profile[key]),
  ];
}
