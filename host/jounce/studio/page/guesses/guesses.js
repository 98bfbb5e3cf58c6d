/** The guesses for the open recording. They follow the labels, and are never saved from here. */

/** @import {Guess, Progress} from "../types.js" */
/** @import {Session} from "../label/session.js" */
/** @import {Study} from "../study/study.js" */
import { unlabelledParts } from "../label/marks.js";
import { refresh } from "../shell/frames.js";
import { get, ServerError, sleep } from "../shell/server.js";

/** A guess with less confidence than this is doubtful. */
export const DOUBTFUL = 0.5;
/** Guesses are fetched for at least this long on each side of the view. */
const MARGIN_S = 1800;
/** A growing label is saved all the time, and the video must not stutter for that. */
const REST_S = 1;

/**
 * Ask for suggestions, once the server has every edit.
 * @param {Study} study @param {string} route @param {Record<string, unknown>} fields
 * @param {import("../shell/server.js").Waiting} [waiting]
 */
export async function ask(study, route, fields, waiting) {
  await study.outbox.between(async () => {});
  return get(route, { ...fields, ticket: crypto.randomUUID() }, waiting);
}

export class Guesses {
  /** @type {Progress | null} Set while the server takes long. */
  progress = null;
  /** @type {ServerError | null} */
  error = null;
  isFetching = false;
  /** @type {{stamp: string, track: string, from: number, to: number, bouts: Guess[]} | null} */
  #latest = null;
  /** @type {{sources: unknown[], bouts: Guess[]}} */
  #shown = { sources: [], bouts: [] };

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
  }

  /** In order of time. None lies on a label, even on one that the server has not yet seen. */
  get shown() {
    const { labels, editor, review, study } = this.session;
    if (!review.isOn || this.#latest?.track !== editor.track) return [];
    const sources = [this.#latest, labels.marks];
    if (sources.some((each, index) => each !== this.#shown.sources[index])) {
      const known = this.#latest.bouts.filter((each) => study.classes.byName.has(each.label));
      this.#shown = { sources, bouts: unlabelledParts(known, labels.marks, editor.track) };
    }
    return this.#shown.bouts;
  }

  /** @param {number} time */
  at(time) {
    return this.shown.find((each) => each.start <= time && time < each.end);
  }

  /** Whether the study has a label to learn from. */
  get canLearn() {
    return [...this.session.study.classes.byName.values()].some((each) => each.seconds > 0);
  }

  /** Whether the labels have changed since the guesses were made, or the view has left them. */
  get isStale() {
    const [{ view }, latest] = [this.session, this.#latest];
    if (!this.canLearn) return Boolean(latest?.bouts.length);
    return latest?.stamp !== this.#stamp || view.start < latest.from || view.end > latest.to;
  }

  get #stamp() {
    const { labels, editor, info, study } = this.session;
    return JSON.stringify([info.id, editor.track, labels.revision, study.outbox.activity]);
  }

  /** One request is under way at a time, and the next is for the labels as they are then. */
  async update() {
    const { study, labels, editor, view, review, ended } = this.session;
    if (this.isFetching || !review.isOn || study.outbox.size || !this.isStale) return;
    const margin = Math.max(MARGIN_S, view.span / 2);
    const [start, end] = [view.start - margin, view.end + margin];
    const [stamp, { track }] = [this.#stamp, editor];
    const busy = (/** @type {Progress} */ progress) => {
      this.progress = progress;
      refresh();
    };
    this.isFetching = true;
    /** @type {Guess[]} */
    let bouts = [];
    try {
      const fields = { track, name: labels.name, start, end };
      bouts = await ask(study, "guesses", fields, { busy, signal: ended.signal });
      this.error = null;
    } catch (error) {
      this.error = ServerError.from(error);
    }
    const [from, to] = [
      Math.min(start, bouts[0]?.start ?? start),
      Math.max(end, bouts.at(-1)?.end ?? end),
    ];
    [this.#latest, this.progress] = [{ stamp, track, from, to, bouts }, null];
    refresh();
    if (editor.growing) await sleep(REST_S);
    this.isFetching = false;
    refresh();
  }
}
