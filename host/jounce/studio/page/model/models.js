/** The project's models and the run that is under way, as the server has them. */

/** @import {Study} from "../study/study.js" */
/** @import {Run, Shelf} from "./types.js" */
import { refresh } from "../shell/frames.js";
import { notify } from "../shell/messages.js";
import { get, post, ServerError, sleep } from "../shell/server.js";

/** @param {string} name @param {Record<string, string>} [more] */
export function modelAddress(name, more = {}) {
  return `#${new URLSearchParams({ model: name, ...more })}`;
}

/** @param {string[]} names Those that are chosen to run together. */
export function togetherAddress(names) {
  return `#model&together&${new URLSearchParams(names.map((each) => ["with", each]))}`;
}

export const FORM_ADDRESS = "#model&new";

/** @param {Run | null} run */
export function isActive(run) {
  return run?.state === "running" || run?.state === "stopping";
}

export class Models {
  /** @type {Shelf | null} */
  shelf = null;
  /** @type {Run | null} */
  run = null;
  /** @type {ServerError | null} */
  error = null;
  isShown = false;
  /** What the shelf was last loaded for. */
  #loaded = "";
  /** @type {Promise<void>} Updates take turns, so that an old answer never follows a new one. */
  #turn = Promise.resolve();

  /** @param {Study} study @param {(before: Run | null) => void} updated */
  constructor(study, updated) {
    this.study = study;
    this.updated = updated;
    addEventListener("focus", () => this.isShown && this.reload());
  }

  /** @param {string} name */
  named(name) {
    return this.shelf?.models.find((each) => each.name === name);
  }

  /** @param {string | undefined} name */
  board(name) {
    return this.shelf?.boards.find((each) => each.name === name);
  }

  async follow() {
    for (;;) {
      await this.#update();
      do await sleep(0.5);
      while (!(this.isShown || isActive(this.run)));
    }
  }

  reload() {
    this.#loaded = "";
    return this.#update();
  }

  /** @param {string} route @param {Record<string, unknown>} [fields] A refusal is shown as a message. */
  async act(route, fields) {
    const answer = await post(route, fields).catch((e) => notify(ServerError.from(e).message));
    await this.reload();
    return answer;
  }

  /** The server reads labels from the disk, so every edit must have got there. */
  async requireSaved() {
    const { outbox } = this.study;
    while (outbox.size && !outbox.problems.size) await sleep(0.05);
    if (outbox.size) throw new ServerError("Some edits are not saved yet.", "unsaved");
  }

  #update() {
    this.#turn = this.#turn
      .then(() => this.#ask())
      .catch((error) => {
        this.error = ServerError.from(error);
        refresh();
      });
    return this.#turn;
  }

  async #ask() {
    const [before, { id, outbox, progress }] = [this.run, this.study];
    /** @type {Run | null} */
    const run = await get("training");
    const state = JSON.stringify([run?.id, run?.state, run?.done, outbox.activity, id, !progress]);
    const isStale = this.isShown && state !== this.#loaded;
    if (isStale) {
      this.#loaded = state;
      this.shelf = await get("models").catch((error) => {
        this.#loaded = "";
        throw error;
      });
    }
    if (isStale || this.error || (this.isShown && isActive(run))) refresh();
    [this.run, this.error] = [run, null];
    this.updated(before);
  }
}
