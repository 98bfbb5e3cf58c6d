/** Two models side by side. */

/** @import {Child} from "../shell/dom.js" */
/** @import {Models} from "./models.js" */
/** @import {Kept} from "./types.js" */
import { h } from "../shell/dom.js";
import { commandLine, linkButton, notice, table } from "../shell/widgets.js";
import { counted, naturalOrder } from "../shell/wording.js";
import { batteryOf, boardOf, card, costOf, KINDS, life, scoreOf, size } from "./figures.js";
import { modelAddress } from "./models.js";

/** @param {Models} models @param {Kept[]} pair @returns {Child[]} */
export function compareView(models, pair) {
  const scores = pair.map(scoreOf);
  const isAlike = scores[0] && scores[0].title === scores[1]?.title;
  const isError = Boolean(scores[0]?.text.endsWith("%"));
  /**
   * @param {string} title @param {(kept: Kept) => number | undefined} of
   * @param {(value: number) => string} shown @param {number} sign Positive if more is better.
   */
  const figure = (title, of, shown, sign) => {
    const values = pair.map(of);
    const texts = values.map((value) => (value === undefined ? "–" : shown(value)));
    const lead =
      texts[0] === texts[1] ? 0 : sign * ((values[0] ?? Number.NaN) - (values[1] ?? Number.NaN));
    return [
      title,
      ...texts.map((text, index) =>
        (index ? -lead : lead) > 0 ? h("strong.better", {}, text) : text,
      ),
    ];
  };
  /** @param {string} title @param {(kept: Kept) => Child} of */
  const fact = (title, of) => [title, ...pair.map((kept) => of(kept) || "–")];
  const precise = (/** @type {number} */ score) => score.toFixed(3);
  const byClass = (/** @type {Kept} */ { evaluation }) =>
    (evaluation?.events ?? evaluation)?.per_class ?? {};
  const classes = [...new Set(pair.flatMap((kept) => Object.keys(byClass(kept))))].sort(
    naturalOrder,
  );
  const results = [
    isAlike
      ? figure(
          scores[0]?.title ?? "",
          (e) => scoreOf(e)?.value,
          isError ? (e) => `${(100 * e).toFixed(1)}%` : precise,
          isError ? -1 : 1,
        )
      : fact("Score", (e) => scoreOf(e) && `${scoreOf(e)?.text}: ${scoreOf(e)?.title}`),
    fact("95% interval", (e) => scoreOf(e)?.range.replace("95% interval ", "")),
    ...classes.map((name) =>
      figure(`F1 of ${name}`, (e) => byClass(e)[name]?.f1, precise, isAlike ? 1 : 0),
    ),
    figure("Flash", (e) => costOf(e)?.flash_bytes, size, -1),
    figure("RAM", (e) => costOf(e)?.ram_bytes, size, -1),
    figure(
      "Cycles a second",
      (e) => costOf(e)?.cycles_per_second,
      (e) => Math.round(e).toLocaleString("en"),
      -1,
    ),
    figure("Battery, estimated", batteryOf, life, 1),
  ];
  const making = [
    fact("Kind", (e) => KINDS[e.kind]),
    fact("Classes", ({ model }) => (model.events.length ? model.events : model.classes).join(", ")),
    fact("Board", (e) => models.board(boardOf(e))?.title),
    fact(
      "Budget",
      ({ model: { search } }) =>
        search?.measured?.flash_bytes > 0 &&
        `${size(search.budget.flash_bytes)} of flash, ${size(search.budget.ram_bytes)} of RAM`,
    ),
    fact(
      "Search",
      ({ model, is_stopped }) =>
        model.search && counted(model.search.trials, "trial") + (is_stopped ? ", stopped" : ""),
    ),
    fact(
      "Design",
      ({ model }) =>
        `${model.classifier.replaceAll("_", " ")} on ${counted(model.features.length, "feature")}`,
    ),
    fact(
      "Window",
      ({ model }) => `${Number(model.window_s.toPrecision(3))} s, at ${model.rate_hz} Hz`,
    ),
    fact("Data changed since", (e) =>
      e.changed.length ? `In ${counted(e.changed.length, "recording")}` : e.settings && "No",
    ),
  ];
  const headings = pair.map((kept) => kept.name);
  const [one, other] = pair.map((kept) => kept.evaluation?.intervals?.macro_f1);
  return [
    h(
      ".spread",
      {},
      h("h1.clipped", {}, headings.join(" and ")),
      linkButton(modelAddress(pair[0].name), `Back to ${pair[0].name}`),
    ),
    pair[0].data_id !== pair[1].data_id &&
      notice(
        "warning",
        "They were scored on different data or labels, so a difference may come from those and not from the model.",
      ),
    isAlike &&
      !isError &&
      one &&
      other &&
      one[0] < other[1] &&
      other[0] < one[1] &&
      notice("info", "Their intervals overlap, so a lead in score may not hold for other wearers."),
    card("Results", "The better figure is in bold.", table(["Figure", ...headings], results)),
    card(
      "How they were made",
      "",
      table(["Setting", ...headings], making),
      pair.map(({ commands }) => commands.train && commandLine(commands.train)),
    ),
  ];
}
