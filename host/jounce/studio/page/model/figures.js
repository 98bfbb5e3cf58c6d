/** A model's headline figures, and the parts that show them. */

/** @import {Child} from "../shell/dom.js" */
/** @import {Json, Kept} from "./types.js" */
import { h } from "../shell/dom.js";

export const KINDS = { states: "States", events: "Events", counts: "Counts" };

/** @param {number} score */
export const fixed = (score) => score.toFixed(2);

/** @param {number} share */
export const exactPercent = (share) => `${Number((100 * share).toPrecision(2))}%`;

/** @param {number} bytes */
export function size(bytes) {
  return bytes < 1024 ? `${Math.round(bytes)} B` : `${Number((bytes / 1024).toFixed(1))} KB`;
}

/** @param {number} days An estimate deserves only two digits, except beside a close rival. */
export function life(days, digits = 2) {
  return `${Number(days.toPrecision(digits)).toLocaleString("en")} days`;
}

/**
 * For counts, `value` is an error, so less is better.
 * @param {Kept} kept
 * @returns {{value: number, text: string, title: string, range: string, isFair: boolean} | null}
 */
export function scoreOf({ evaluation: found, settings }) {
  if (!found) return null;
  const whose = found.optimistic
    ? ", optimistic"
    : settings
      ? " on new wearers"
      : " on these labels";
  /** @param {number} value @param {string} what @param {number[] | null} range */
  const score = (value, what, range, shown = fixed) => ({
    value,
    text: shown(value),
    title: what + whose,
    range: range ? `95% interval ${range.map(shown).join(" to ")}` : "",
    isFair: !found.optimistic,
  });
  if (found.events) return score(found.events.f1, "Event F1", null);
  if (found.counts?.mean_error != null) {
    const { mean_error, mean_error_interval } = found.counts;
    return score(mean_error, "Count error", mean_error_interval, exactPercent);
  }
  return found.confusion ? score(found.macro_f1, "Macro F1", found.intervals.macro_f1) : null;
}

/** @param {Kept} kept @returns {Json | undefined} Flash, RAM and cycles. */
export function costOf(kept) {
  return isForPc(kept) ? undefined : (kept.profile ?? kept.model.search?.measured);
}

/** @param {Kept} kept @returns {string | undefined} */
export function boardOf({ settings, profile, model }) {
  return settings?.board ?? profile?.board ?? model.search?.board;
}

/** @param {Kept} kept Such a model has no budget, and nothing of it is measured. */
export function isForPc(kept) {
  return boardOf(kept) === "pc";
}

/** @param {Kept} kept @returns {number | undefined} While it sends its answers by radio. */
export function batteryOf({ profile }) {
  return profile?.battery.labels?.battery_days;
}

/** @param {string} title @param {string} hint @param {(Child | Child[])[]} content */
export function card(title, hint, ...content) {
  const heading = h("header", {}, h("h2", {}, title), hint && h("p.muted", {}, hint));
  return h("section.card.part", { key: title }, heading, ...content);
}
