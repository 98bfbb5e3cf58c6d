/** A model's mistakes. Each leads to its place on the timeline. */

/** @import {Child} from "../shell/dom.js" */
/** @import {ModelScreen} from "./screen.js" */
/** @import {Json, Kept, Place} from "./types.js" */
import { h } from "../shell/dom.js";
import { refresh } from "../shell/frames.js";
import { button, commandLine, emptyState } from "../shell/widgets.js";
import { counted, duration, percent } from "../shell/wording.js";
import { card } from "./figures.js";
import { modelAddress } from "./models.js";
import { placeAddress } from "./tour.js";

const SHOWN_AT_FIRST = 8;
const MOST_SHOWN = 300;
/** @type {Set<string>} The titles of the lists that are shown in full. */
const opened = new Set();

/** @param {ModelScreen} screen @param {Kept} kept @returns {Child[]} */
export function mistakesView(screen, kept) {
  const found = kept.evaluation;
  if (!found) {
    const text = "Scoring finds the mistakes, and the labels that look wrong.";
    return [h(".card", {}, emptyState("info", "Not scored yet", h("p", {}, text)))];
  }
  /** @param {string} title @param {string} hint @param {Place[]} places */
  const list = (title, hint, places) =>
    card(
      `${title} (${places.length})`,
      places.length ? hint : "There are none.",
      placesView(screen, kept, title, places),
    );
  const moments = (/** @type {Json[]} */ all, /** @type {string} */ what) =>
    all.map((e) => ({
      recording: e.recording,
      start: e.time_s,
      end: e.time_s,
      says: `${what} ${e.label}`,
    }));
  const suspects = found.suspects.map((/** @type {Json} */ each) => ({
    ...spanOf(each),
    says: `Labelled ${each.label}, but it looks like ${each.answer}`,
  }));
  const off = (/** @type {Json} */ each) => Math.abs(each.counted - each.true);
  const miscounts = [...(found.counts?.per_recording ?? [])]
    .filter((each) => off(each) >= 1)
    .sort((a, b) => off(b) - off(a))
    .map((e) => ({
      recording: e.recording,
      start: 0,
      end: 0,
      says: `Counted ${e.counted} of ${Math.round(e.true)}`,
    }));
  return [
    found.counts && list("Miscounted recordings", "Largest error first.", miscounts),
    found.confusion && confusionView(screen, kept, found),
    found.confusion &&
      list(
        "Labels to check",
        "The model is sure that these are wrong, and it seldom makes such a mistake.",
        suspects,
      ),
    found.events &&
      list(
        "Missed events",
        "If one is not really there, delete its label.",
        moments(found.events.misses, "Missed"),
      ),
    found.events &&
      list(
        "False alarms",
        "If one is a real event, label it.",
        moments(found.events.false_alarms, "A false"),
      ),
    kept.commands.evaluate && commandLine(`${kept.commands.evaluate} --json`),
  ];
}

/** @param {number} seconds Such as "1:07" or "26:04:30". */
function elapsed(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const parts = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return parts
    .map((each) => `${each}`.padStart(2, "0"))
    .join(":")
    .replace(/^(00:)?0?/, "");
}

/** @param {Json} each */
function spanOf({ recording, start_s, end_s }) {
  return { recording, start: start_s, end: end_s };
}

/** @param {ModelScreen} screen @param {Kept} kept @param {Json} found */
function confusionView(screen, kept, found) {
  const hasUnknown = found.unknown.some(Boolean);
  /** @type {string[]} */
  const classes = found.classes;
  const answers = hasUnknown ? [...classes, "unknown"] : classes;
  const cells = classes.flatMap((_, row) => {
    /** @type {number[]} */
    const counts = [...found.confusion[row], found.unknown[row]];
    const total = counts.reduce((a, b) => a + b) || 1;
    return answers.map((_, column) => ({
      row,
      column,
      count: counts[column],
      share: counts[column] / total,
      id: `${row},${column}`,
    }));
  });
  const wrong = cells
    .filter((each) => each.count && each.row !== each.column)
    .sort((a, b) => b.count - a.count);
  const chosen = wrong.find((each) => each.id === screen.fields.get("cell")) ?? wrong[0];
  const says = (/** @type {typeof chosen} */ { row, column }) =>
    `Labelled ${classes[row]}, answered ${answers[column]}`;
  const cellView = (/** @type {typeof chosen} */ cell) => {
    const { row, column, count, share, id } = cell;
    const style = `--share: ${Math.round(100 * Math.sqrt(share))}%`;
    if (!count) return h("td.none", {}, "·");
    if (row === column) return h("td.right", { style }, percent(share));
    const link = {
      href: modelAddress(kept.name, { tab: "mistakes", cell: id }),
      title: `${says(cell)}: ${counted(count, "window")}`,
      "aria-label": `${says(cell)}: ${percent(share)}`,
      "aria-current": cell === chosen ? "true" : null,
    };
    return h("td.wrong", { style }, h("a", link, percent(share)));
  };
  const matrix = h(
    "table.matrix",
    { class: answers.length > 6 && "dense" },
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        h("th.corner", { scope: "col" }, "Label ↓ Answer →"),
        answers.map((name) => h("th", { scope: "col", title: name }, h("span.clipped", {}, name))),
      ),
    ),
    h(
      "tbody",
      {},
      classes.map((name, row) =>
        h(
          "tr",
          {},
          h("th", { scope: "row", title: name }, h("span.clipped", {}, name)),
          cells.filter((e) => e.row === row).map(cellView),
        ),
      ),
    ),
  );
  const own = /** @type {Json[]} */ (found.mistakes).filter(
    (each) =>
      each.label === classes[chosen?.row] && each.answer === (classes[chosen.column] ?? null),
  );
  const listed = own.reduce((total, each) => total + each.windows, 0);
  const places = own.map((each) => ({ ...spanOf(each), says: says(chosen) }));
  return h(
    ".halves",
    { class: answers.length > 6 && "stacked" },
    card(
      "What it confuses",
      "Each row is a label's windows. Choose a red cell to see where they are.",
      h(".sideways", { tabindex: 0, role: "group", "aria-label": "Confusion matrix" }, matrix),
    ),
    chosen
      ? card(
          says(chosen),
          `${counted(chosen.count, "window")}. ${listed < chosen.count ? `The ${places.length} longest stretches hold ${listed} of them.` : "Longest stretch first."}`,
          placesView(screen, kept, "cell", places, false),
        )
      : card("No mistakes", "Every window that was scored got its label."),
  );
}

/** @param {ModelScreen} screen @param {Kept} kept @param {string} title @param {Place[]} places */
function placesView(screen, kept, title, places, isWorded = true) {
  const track = kept.settings?.track ?? null;
  const shown = places.slice(0, opened.has(title) ? MOST_SHOWN : SHOWN_AT_FIRST);
  const items = shown.map((place, index) => {
    const { recording, start, end, says } = place;
    const onclick = () => screen.tour.begin(kept.name, places, index, track);
    const link = h(
      "a",
      { href: placeAddress(place, track), onclick },
      h("span.clipped", { title: recording }, recording),
      isWorded && h("span.clipped", {}, says),
      h(
        "small.time",
        {},
        (start > 0 || end > 0) && elapsed(start),
        end > start && `, for ${duration(end - start)}`,
      ),
    );
    return h("li", {}, link);
  });
  const more = () => {
    opened.add(title);
    refresh();
  };
  return [
    items.length > 0 && h("ul.places", {}, items),
    shown.length < Math.min(places.length, MOST_SHOWN) &&
      h("div", {}, button("Show more", more, { class: "small" })),
  ];
}
