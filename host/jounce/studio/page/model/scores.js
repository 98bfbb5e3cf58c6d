/** How good a model is: its headline figures, the verdict, and its scores in detail. */

/** @import {Child} from "../shell/dom.js" */
/** @import {Models} from "./models.js" */
/** @import {Json, Kept} from "./types.js" */
import { h } from "../shell/dom.js";
import { commandLine, linkButton, meter, notice, prose, table } from "../shell/widgets.js";
import { counted, duration, percent } from "../shell/wording.js";
import {
  batteryOf,
  card,
  costOf,
  exactPercent,
  fixed,
  isForPc,
  life,
  scoreOf,
  size,
} from "./figures.js";
import { isActive, modelAddress } from "./models.js";

const MOST_ROWS = 12;
const MANY_ACCEPTED = 0.25;
const HELPS = new Map([
  ["people", "Label more wearers"],
  ["minutes", "Label more time"],
]);

/** @param {Models} models @param {Kept} kept */
export function figuresView(models, kept) {
  const [score, cost, days] = [scoreOf(kept), costOf(kept), batteryOf(kept)];
  const isBusy = isActive(models.run) && models.run?.name === kept.name;
  const [budget, battery] = [kept.model.search?.budget, kept.profile?.battery.labels];
  const memory = (/** @type {string} */ title, /** @type {string} */ key) => [
    cost?.[key] ? size(cost[key]) : "–",
    title,
    budget?.[key] ? `of a budget of ${size(budget[key])}` : "",
  ];
  const figures = [
    score
      ? [
          score.text,
          score.title,
          kept.accepted_share > 0.5 ? "mostly against accepted guesses" : score.range,
        ]
      : ["–", "Score on new wearers", isBusy ? "Under way" : "Not scored"],
    memory("Flash", "flash_bytes"),
    memory("RAM", "ram_bytes"),
    days
      ? [life(days), "Battery, estimated", `on ${battery.battery_mah} mAh, sending by radio`]
      : kept.profile
        ? [exactPercent(kept.profile.cpu_share), "CPU, estimated", "of the chip's clock"]
        : ["–", "Battery", ""],
  ];
  const shown = figures
    .slice(0, isForPc(kept) ? 1 : undefined)
    .map(([figure, what, more]) =>
      h("p", {}, h("strong", {}, figure), h("span", {}, what), h("small", {}, more)),
    );
  return h(".card", {}, h(".figures", {}, shown));
}

/** @param {Models} models @param {Kept} kept @returns {Child[]} */
export function scoresView(models, kept) {
  const { evaluation: found, commands } = kept;
  const remarks = [
    ...new Set([
      ...kept.warnings,
      ...(found?.notes ?? kept.model.notes),
      ...(found?.shifts.slice(0, 4).map((/** @type {Json} */ e) => e.text) ?? []),
    ]),
  ];
  const repeat = [commands.train, commands.evaluate].filter((each) => each !== undefined);
  return [
    verdictView(kept),
    found && detailsView(models, found),
    remarks.length > 0 &&
      card(
        "Worth a look",
        "",
        h(
          "ul.remarks",
          {},
          remarks.filter(Boolean).map((text) => h("li", {}, prose(text))),
        ),
      ),
    repeat.length > 0 &&
      card(
        "Do the same in a terminal",
        kept.is_stopped
          ? "Left to run, the search may find a better model than this one."
          : commands.train
            ? "To keep this model too, give train another name after -o."
            : "",
        repeat.map(commandLine),
      ),
  ];
}

/** @param {Kept} kept */
function verdictView({ name, model, evaluation: found, accepted_share }) {
  /** @type {string[]} */
  const sentences = model.verdict?.text ?? [];
  const events = found?.events;
  const counts = found?.counts?.mean_error != null && found.counts;
  const fair = counts
    ? `It counted ${counts.counted.toLocaleString("en")} of ${Math.round(counts.true).toLocaleString("en")}, and was out by ${exactPercent(counts.mean_error)} in the mean of ${counted(counts.recordings, "recording")}.`
    : events
      ? `It found ${events.found} of ${counted(events.found + events.missed, "event")}, with ${counted(events.false, "false alarm")} in ${duration(3600 * events.hours)}.`
      : found?.confusion &&
        `It was right for ${exactPercent(found.accuracy)} of ${counted(found.windows, "window")}.`;
  const helps = HELPS.get(model.verdict?.helps);
  return card(
    "The verdict",
    "",
    sentences.map((text, index) => h("p", { class: !index && "lede" }, prose(text))),
    !sentences.length && !found && h("p.muted", {}, "It has none until it is scored."),
    fair &&
      h(
        "p",
        { class: !sentences.length && "lede" },
        fair,
        " ",
        h("span.muted", {}, `Test: ${found?.cv}.`),
      ),
    found?.optimistic &&
      notice(
        "warning",
        "It was scored on wearers or recordings that it had learnt from. Expect less on anyone new, and label another wearer to find out.",
      ),
    accepted_share >= MANY_ACCEPTED &&
      notice(
        "warning",
        `${percent(accepted_share)} of the labelled time is accepted guesses. Where nobody looked at those, the score measures agreement with the guesses, and not with the truth.`,
      ),
    h(
      ".inline",
      {},
      found && linkButton(modelAddress(name, { tab: "mistakes" }), "Look at its mistakes"),
      helps && linkButton("#recordings", helps),
      linkButton(modelAddress(name, { tab: "take" }), "Take it away"),
    ),
  );
}

/** @param {Models} models @param {Json} found */
function detailsView({ study }, found) {
  const part = found.events ?? (found.counts?.mean_error != null ? found.counts : found);
  const bar = (/** @type {number} */ f1) => h("span.inline", {}, meter(f1, "F1"), fixed(f1));
  /** @type {[headings: string[], cells: (own: Json) => Child[], worst: (own: Json) => number]} */
  const [headings, cells, badness] = found.events
    ? [["Found", "Missed", "False"], (e) => [e.found, e.missed, e.false], (e) => e.missed + e.false]
    : part === found.counts
      ? [
          ["True", "Counted", "Error"],
          (e) => [
            Math.round(e.true),
            e.counted,
            e.mean_error == null ? "–" : exactPercent(e.mean_error),
          ],
          (e) => e.mean_error ?? 0,
        ]
      : [
          ["F1", "Windows"],
          (e) => [bar(e.f1 ?? e.macro_f1), (e.support ?? e.windows).toLocaleString("en")],
          (e) => -(e.f1 ?? e.macro_f1),
        ];
  const rows = (/** @type {Json} */ byName, /** @type {(name: string) => Child} */ named) =>
    Object.entries(byName ?? {})
      .sort(([, a], [, b]) => badness(b) - badness(a))
      .map(([name, own]) => [named(name), ...cells(own)]);
  const classes = rows(part.per_class, (name) =>
    h(
      "span.inline",
      {},
      h("span.dot", { style: `background: ${study.classes.colourOf(name)}` }),
      name,
    ),
  );
  const wearers = rows(part.per_subject, (name) => name || "Not named");
  const some =
    wearers.length > MOST_ROWS
      ? `The weakest ${MOST_ROWS} of ${wearers.length}. The report has all.`
      : "Weakest first.";
  return h(
    ".halves",
    {},
    card("By class", "Weakest first.", table(["Class", ...headings], classes)),
    card("By wearer", some, table(["Wearer", ...headings], wearers.slice(0, MOST_ROWS))),
  );
}
