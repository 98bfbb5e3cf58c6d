/** The study's classes, each with a colour and a key. */

/** @import {ClassEdit, Style} from "../types.js" */
/** @import {Study} from "./study.js" */
/** @typedef {Style & {name: string, count: number, seconds: number}} Class */
import { ServerError } from "../shell/server.js";
import { asName, naturalOrder } from "../shell/wording.js";
import { Labels } from "./labels.js";
import { CLASSES } from "./outbox.js";

/** The keys that no command uses, in the order in which they are given out. */
export const CLASS_KEYS = [..."1234567890qweryudhlvb"];
export const COLOURS = (
  "#3b82f6 #f59e0b #10b981 #ec4899 #8b5cf6 #06b6d4 " +
  "#ef4444 #84cc16 #a16207 #64748b #d946ef #0f766e"
).split(" ");

export class Classes {
  /** @type {Map<string, Style>} Those of classes.toml. */
  #stored = new Map();
  /** @type {Map<string, Style>} Those given out here, which stay the same while the page is open. */
  #assigned = new Map();
  /** @type {Map<string, Class>} In the order of their keys. */
  byName = new Map();

  /** @param {Study} study */
  constructor(study) {
    this.study = study;
  }

  /** @param {(Style & {name: string})[]} stored */
  receive(stored) {
    this.#stored = new Map(stored.map(({ name, colour, key }) => [name, { colour, key }]));
    this.edited(CLASSES, this.study.outbox.pending(CLASSES));
  }

  /** @param {string} target @param {ClassEdit[]} edits */
  edited(target, edits) {
    for (const [name, style] of target === CLASSES ? edits.flatMap(Object.entries) : []) {
      if (style) this.#stored.set(name, style);
      else this.#stored.delete(name);
    }
  }

  /** Find the classes that are stored or in use, and count their labels. */
  update() {
    const { rows, labels } = this.study;
    /** @type {Map<string, {count: number, seconds: number}>} */
    const totals = new Map(
      [...this.#stored.keys()].map((name) => [name, { count: 0, seconds: 0 }]),
    );
    for (const row of rows.values()) {
      for (const [name, [count, seconds]] of Object.entries(row.classes)) {
        const total = totals.get(name) ?? { count: 0, seconds: 0 };
        totals.set(name, { count: total.count + count, seconds: total.seconds + seconds });
      }
    }
    for (const { label } of labels?.marks ?? []) {
      if (!totals.has(label)) totals.set(label, { count: 0, seconds: 0 });
    }
    const known = [...totals.keys()].filter((name) => this.#stored.has(name));
    const styles = new Map(known.map((name) => [name, this.#stored.get(name)]));
    const others = [...totals.keys()].filter((name) => !styles.has(name)).sort(naturalOrder);
    const earlierFirst = others.sort((a, b) => +this.#assigned.has(b) - +this.#assigned.has(a));
    for (const name of earlierFirst) {
      styles.set(name, unusedStyle([...styles.values()], this.#assigned.get(name)));
    }
    this.#assigned = new Map(others.map((name) => [name, /** @type {Style} */ (styles.get(name))]));
    const all = [...totals].map(([name, total]) => {
      const { colour = "", key = "" } = styles.get(name) ?? {};
      return { name, colour: colour || COLOURS[9], key, ...total };
    });
    const rank = (/** @type {Class} */ { key }) => [...CLASS_KEYS, key].indexOf(key);
    all.sort((a, b) => rank(a) - rank(b) || naturalOrder(a.name, b.name));
    this.byName = new Map(all.map((each) => [each.name, each]));
  }

  /** @param {string} name */
  colourOf(name) {
    return this.byName.get(name)?.colour ?? COLOURS[9];
  }

  /** @param {string} typed The class of that name, in whatever case, or else a new name. */
  named(typed) {
    const [name, known] = [asName(typed), [...this.byName.keys()]];
    if (this.byName.has(name)) return name;
    return known.find((each) => each.toLowerCase() === name.toLowerCase()) ?? name;
  }

  /** @param {string} key */
  withKey(key) {
    return [...this.byName.values()].find((each) => each.key === key);
  }

  /** Store the keys and colours that were given out here, so that they are the same tomorrow. */
  keep() {
    const unstored = [...this.#assigned].filter(([name]) => !this.#stored.has(name));
    if (unstored.length) this.study.outbox.add(CLASSES, [Object.fromEntries(unstored)]);
  }

  /** @param {string} name */
  add(name) {
    this.#do(`adding “${name}”`, [[name, unusedStyle([...this.byName.values()])]]);
  }

  /** @param {Class} old @param {Style} style A class that has that key gets the old one. */
  restyle(old, style) {
    const other = style.key && this.withKey(style.key);
    /** @type {[string, Style][]} */
    const swapped = other ? [[other.name, { colour: other.colour, key: old.key }]] : [];
    this.#do(`restyling “${old.name}”`, [...swapped, [old.name, style]]);
  }

  /**
   * In every recording. A name that exists merges the two classes, and none deletes the labels.
   * @param {Class} old @param {string | null} name @param {Style} style
   */
  async rename(old, name, style) {
    const { rows, outbox, progress } = this.study;
    if (progress) throw new ServerError("Wait until every recording has been read.", "busy");
    this.study.history.settle();
    const changes = [];
    for (const row of [...rows.values()].filter((each) => each.state === "ready")) {
      if (!Object.hasOwn(row.classes, old.name) && !outbox.pending(row.name).length) continue;
      const labels = new Labels(this.study, row.name);
      await labels.load();
      const remove = labels.marks.filter((mark) => mark.label === old.name);
      const add = name === null ? [] : remove.map((mark) => ({ ...mark, label: name }));
      changes.push(labels.change({ remove, add }) ?? []);
    }
    const isMerge = name !== null && this.byName.has(name);
    const verb = name === null ? "deleting" : isMerge ? "merging" : "renaming";
    /** @type {[string, Style | null][]} */
    const styles = name === null || isMerge ? [] : [[name, style]];
    this.#do(`${verb} “${old.name}”`, [[old.name, null], ...styles], changes.flat());
  }

  /**
   * @param {string} title @param {[string, Style | null][]} styles
   * @param {import("./history.js").Change[]} others
   */
  #do(title, styles, others = []) {
    this.study.history.settle();
    this.keep();
    const before = styles.map(([name]) => [name, this.#stored.get(name) ?? null]);
    const [edit, inverse] = [Object.fromEntries(styles), Object.fromEntries(before)];
    this.study.history.do(title, [...others, { target: CLASSES, edit, inverse }]);
    this.update();
  }
}

/** @param {(Style | undefined)[]} taken @param {Style} [wanted] @returns {Style} */
function unusedStyle(taken, wanted) {
  /** @param {"key" | "colour"} part @param {string[]} choices */
  const first = (part, choices) =>
    [wanted?.[part] ?? choices[0], ...choices].find(
      (each) => !taken.some((s) => s?.[part] === each),
    );
  const colour =
    first("colour", COLOURS) ?? wanted?.colour ?? COLOURS[taken.length % COLOURS.length];
  return { colour, key: first("key", CLASS_KEYS) ?? "" };
}
