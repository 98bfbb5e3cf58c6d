/** How often recent guesses were right. Only those that were judged one by one count. */

/** @import {Study} from "../study/study.js" */
/** @typedef {{id: string, track: string, isRight: boolean}} Verdict */

export const RECENT = 20;
/** The suggested stretches are the hardest, so they need not all be right. */
const ENOUGH = 15;
const KEPT = 200;

export class Tally {
  /** @param {Study} study */
  constructor(study) {
    this.study = study;
  }

  get #key() {
    return `verdicts on guesses in ${this.study.project?.id}`;
  }

  /** @returns {Verdict[]} */
  get #all() {
    return JSON.parse(localStorage.getItem(this.#key) ?? "[]");
  }

  /** @param {string} track */
  of(track) {
    const own = this.#all.filter((each) => each.track === track);
    const recent = own.slice(-RECENT).map((each) => each.isRight);
    const right = recent.filter(Boolean).length;
    return { recent, right, isEnough: recent.length === RECENT && right >= ENOUGH };
  }

  /**
   * @param {string} track @param {boolean} isRight
   * @returns {(counts: boolean) => void} It takes the verdict out, or puts it back.
   */
  add(track, isRight) {
    const verdict = { id: crypto.randomUUID(), track, isRight };
    const recount = (/** @type {boolean} */ counts) => {
      const all = [...this.#all.filter((e) => e.id !== verdict.id), ...(counts ? [verdict] : [])];
      try {
        localStorage.setItem(this.#key, JSON.stringify(all.slice(-KEPT)));
      } catch {
        // Unsaved edits have the first claim on the browser's room.
      }
    };
    recount(true);
    return recount;
  }
}
