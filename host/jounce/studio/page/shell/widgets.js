/** The small parts that every screen shares. */

/** @import {Child} from "./dom.js" */
/** @import {IconName} from "./icons.js" */
/** @import {Progress} from "../types.js" */
import { h } from "./dom.js";
import { icon } from "./icons.js";
import { notify } from "./messages.js";
import { duration } from "./wording.js";

/**
 * @param {IconName} name @param {string} label @param {() => unknown} onclick
 * @param {Record<string, unknown>} [props]
 */
export function iconButton(name, label, onclick, props = {}) {
  const own = { type: "button", title: label, "aria-label": label, onclick };
  return h("button.quiet.square", { ...own, ...props }, icon(name));
}

/** @param {Child | Child[]} content @param {() => unknown} onclick @param {Record<string, unknown>} [props] */
export function button(content, onclick, props = {}) {
  return h("button", { type: "button", onclick, ...props }, content);
}

/** @param {string} label @param {Child} control @param {string} [hint] */
export function field(label, control, hint = "") {
  return h("label.field", {}, h("span", {}, label), control, hint && h("small", {}, hint));
}

/** @param {number} share @param {string} label */
export function meter(share, label) {
  const props = { role: "meter", "aria-label": label, "aria-valuenow": Math.round(100 * share) };
  return h("span.bar", props, h("span", { style: `width: ${100 * share}%` }));
}

/** @param {Progress} progress */
export function progressBar({ stage, done, total, seconds_left }) {
  const share = total ? done / total : null;
  const value = share === null ? null : Math.round(100 * share);
  return h(
    ".progress",
    {},
    h(
      ".spread",
      {},
      h("span.clipped", {}, `${stage}…`),
      h(
        "span",
        {},
        seconds_left !== null && seconds_left > 2 && `${duration(Math.round(seconds_left))} left`,
      ),
    ),
    h(
      "span.bar",
      {
        role: "progressbar",
        "aria-label": stage,
        "aria-valuenow": value,
        class: !share && "endless",
      },
      h("span", { style: share ? `width: ${100 * share}%` : "" }),
    ),
  );
}

/** @param {IconName} name @param {string} title @param {(Child | Child[])[]} content */
export function emptyState(name, title, ...content) {
  return h(".empty", {}, h(".emblem", { class: name }, icon(name)), h("h2", {}, title), ...content);
}

/** @param {"info" | "warning" | "danger"} kind @param {Child | Child[]} text @param {Child[]} actions */
export function notice(kind, text, ...actions) {
  const symbol = icon(kind === "info" ? "info" : "warning");
  return h(".notice", { class: kind }, symbol, h("p", {}, text), ...actions);
}

/** @param {string} text A command that does what the studio does. */
export function commandLine(text) {
  const copy = () => navigator.clipboard.writeText(text).then(() => notify("Copied the command."));
  // A line must not break between the hyphens of a flag.
  const parts = text
    .split(/(?<= )(--?[a-z-]+)(?= |$)/)
    .map((each, i) => (i % 2 ? h("span", {}, each) : each));
  return h(".command", {}, h("code", {}, parts), iconButton("copy", "Copy the command", copy));
}

/** @param {string} text A message, with `code` between backticks. */
export function prose(text) {
  return text.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
}

/** @param {string[]} headings @param {Child[][]} rows The first cell of each names it. */
export function table(headings, rows) {
  const head = headings.map((each) => h("th", { scope: "col" }, each));
  const body = rows.map(([name, ...cells]) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      cells.map((cell) => h("td", {}, cell)),
    ),
  );
  return h("table.facts", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
}

/** @param {string} href @param {Child | Child[]} content @param {Record<string, unknown>} [props] */
export function linkButton(href, content, props = {}) {
  return h("a.button", { href, ...props }, content);
}

/** @param {[value: string, text: string][]} options @param {string} value @param {Record<string, unknown>} props */
export function select(options, value, props) {
  return h(
    "select",
    { ...props, value },
    options.map(([each, text]) => h("option", { value: each }, text)),
  );
}
