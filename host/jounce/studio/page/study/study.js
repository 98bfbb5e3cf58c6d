/** All that the screens share. It follows the server by asking twice a second. */

/** @import {Problem, Progress, Project, Row, StudyState} from "../types.js" */
/** @import {Labels} from "./labels.js" */
import { refresh } from "../shell/frames.js";
import { get, post, ServerError, sleep } from "../shell/server.js";
import { naturalOrder } from "../shell/wording.js";
import { Classes } from "./classes.js";
import { History } from "./history.js";
import { Outbox } from "./outbox.js";

export class Study {
  outbox = new Outbox();
  history = new History(this.outbox);
  classes = new Classes(this);
  /** @type {Project | null} */
  project = null;
  /** @type {Map<string, Row>} In the order of their names. */
  rows = new Map();
  /** @type {Progress | null} Null once every recording has been read. */
  progress = { stage: "Looking for recordings", done: 0, total: null, seconds_left: null };
  /** @type {Problem | null} Why the source cannot be read at all. */
  problem = null;
  /** @type {Problem[]} */
  notes = [];
  /** @type {{file: string, reason: string}[]} */
  passedOver = [];
  /** @type {StudyState["guess"]} */
  guess = null;
  /** @type {ServerError | null} */
  offline = null;
  /** @type {Labels | null} Those of the recording that is open. */
  labels = null;
  /** It changes when the open recording has been read again. */
  openId = "";
  /** It changes with each rescan. */
  id = "";
  #version = 0;
  #shown = "";

  constructor() {
    this.outbox.listeners.add(this.classes).add({
      edited: (target, edits) => this.labels?.edited(target, edits),
      saved: (target, answer) => {
        this.labels?.saved(target, answer);
        if (answer?.row) this.rows.set(target, answer.row);
      },
    });
  }

  async follow() {
    for (;;) {
      await this.#ask().catch((error) => {
        this.offline = ServerError.from(error);
        refresh();
      });
      await sleep(this.progress && !this.offline ? 0.2 : 0.5);
    }
  }

  /** @param {string} route @param {Record<string, unknown>} [fields] It reads the source again. */
  async reload(route, fields) {
    await post(route, fields);
    await this.#ask();
  }

  async #ask() {
    const [labels, activity] = [this.labels, this.outbox.activity];
    /** @type {StudyState} */
    const state = await get("study", {
      id: this.id,
      since: this.#version,
      name: labels?.name ?? "",
    });
    if (!this.project) await this.outbox.start(state.project.id);
    if (this.project && this.project.id !== state.project.id) {
      if (!this.outbox.size) location.reload();
      throw new ServerError("The studio now has another study open.", "other_study");
    }
    if (labels === this.labels) this.openId = state.open?.id ?? "";
    if (activity === this.outbox.activity || !this.project) {
      this.classes.receive(state.classes);
      if (state.open && labels === this.labels) labels?.check(state.open.revision);
    }
    this.#take(state);
  }

  /** @param {StudyState} state */
  #take(state) {
    const rows = state.id === this.id ? [...this.rows.values(), ...state.rows] : state.rows;
    const latest = [...new Map(rows.map((row) => [row.name, row])).values()];
    const present = latest.filter((row) => row.state !== "gone");
    if (state.rows.length) present.sort((a, b) => naturalOrder(a.name, b.name));
    this.rows = new Map(present.map((row) => [row.name, row]));
    [this.id, this.#version] = [state.id, state.version];
    [this.project, this.progress, this.problem] = [state.project, state.progress, state.problem];
    this.notes = [...state.notices, ...(state.notes ?? [])];
    this.guess = state.guess;
    this.passedOver = state.passed_over ?? [];
    const shown = JSON.stringify({ ...state, rows: null });
    if (shown !== this.#shown || this.offline) refresh();
    [this.#shown, this.offline] = [shown, null];
  }
}
