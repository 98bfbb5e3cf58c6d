/** The chosen board, as the server has it. A request waits there until the board has news. */

/** @import {Choices, LiveState, Port, Typed, Update} from "./types.js" */
/** @import {Study} from "../study/study.js" */
import { redraw, refresh } from "../shell/frames.js";
import { notify } from "../shell/messages.js";
import { get, post, ServerError, sleep } from "../shell/server.js";
import { COLOURS } from "../study/classes.js";

export const SHOWN_S = 10;
const FIGURES_MS = 200;
const CHOICES_MS = 2000;

export class Board {
  /** @type {LiveState | null} */
  state = null;
  /** @type {Choices | null} */
  choices = null;
  /** @type {Update[]} Those of the last few seconds. */
  updates = [];
  isShown = false;
  /** The task whose outcome has been closed. */
  dismissed = "";
  /** @type {() => void} Called after each answer of the server. */
  changed = () => {};
  #isFollowing = false;
  #shown = "";
  #shownMs = 0;
  #listedMs = -Infinity;
  #matched = "";
  /** @type {string[]} The labels that have been given a colour here. */
  #coloured = [];

  /** @param {Study} study */
  constructor(study) {
    this.study = study;
  }

  get capture() {
    return this.state?.capture ?? null;
  }

  /** The task that has the port, if one has. */
  get running() {
    return this.state?.task?.progress ? this.state.task : null;
  }

  get isRecording() {
    return this.running?.kind === "record";
  }

  /** The names of the models that it is checked against. */
  get chosen() {
    return this.state?.models ?? [];
  }

  /** @param {Port} port */
  titleOf(port) {
    const title = this.choices?.boards.find((each) => each.name === port.board)?.title;
    return title ? `${port.is_virtual ? "Virtual " : ""}${title}` : port.description || port.name;
  }

  /** @param {string} label Its colour on the other screens, or else one that they do not use. */
  colourOf(label) {
    const { byName } = this.study.classes;
    if (byName.has(label) || label === "unknown") return this.study.classes.colourOf(label);
    if (!this.#coloured.includes(label)) this.#coloured.push(label);
    return COLOURS[(byName.size + this.#coloured.indexOf(label)) % COLOURS.length];
  }

  /** @param {{port?: string, models?: string[], options?: Typed}} changes */
  connect(changes) {
    const { port, models = [], options = {} } = this.state ?? {};
    return post("connect", { port: port?.name, models, options, ...changes });
  }

  /** @param {Promise<unknown>} request One that has no form to show its refusal in. */
  report(request) {
    return request.catch((error) => notify(ServerError.from(error).message));
  }

  /** It goes on while the screen is shown, or a task is under way. */
  async follow() {
    this.#listedMs = -Infinity;
    if (this.#isFollowing) return;
    this.#isFollowing = true;
    while (this.isShown || this.running) {
      try {
        if (!document.hidden || this.running) await this.#ask();
        await sleep(this.capture && !document.hidden ? 0.015 : this.state?.port ? 0.05 : 0.2);
      } catch (error) {
        const { code, message } = ServerError.from(error);
        if (code !== "no_server") notify(message); // The header says that already.
        this.state = null;
        this.changed();
        refresh();
        await sleep(1);
      }
    }
    this.#isFollowing = false;
  }

  async #ask() {
    if (!this.capture || this.#listedMs < 0) await this.#list();
    const before = this.capture;
    /** @type {LiveState} */
    const state = await get("live", { id: before?.id ?? "", since: before?.count ?? 0 });
    const { capture } = state;
    const kept = capture?.id === before?.id ? this.updates : [];
    const all = [...kept, ...(capture?.updates ?? [])];
    this.updates = all.filter((each) => capture && each.at > capture.now - SHOWN_S - 2);
    this.state = state;
    await this.#findModels();
    this.changed();
    // Figures that change with every sample need not be drawn every time.
    const urgent = [capture?.id, capture?.label, capture?.prompt?.text, capture?.marks];
    const shown = JSON.stringify([{ ...state, capture: null }, urgent]);
    const isNews = shown !== this.#shown || capture?.updates.some((each) => each.answers.length);
    if (isNews || (capture && performance.now() > this.#shownMs + FIGURES_MS)) {
      [this.#shown, this.#shownMs] = [shown, performance.now()];
      refresh();
    } else if (capture) redraw();
  }

  async #list() {
    if (performance.now() < this.#listedMs + CHOICES_MS) return;
    this.#listedMs = performance.now();
    const choices = await get("ports");
    if (JSON.stringify(choices) !== JSON.stringify(this.choices)) refresh();
    this.choices = choices;
  }

  /** A board that runs models of this study is checked against them, unasked. */
  async #findModels() {
    const hash = this.capture?.nodes.find((node) => node.model)?.model;
    const pair = `${this.state?.port?.name} ${hash}`;
    if (!hash || pair === this.#matched || this.running) return;
    this.#matched = pair;
    const models = this.chosen.length ? [] : await get("running");
    if (models.length) this.report(this.connect({ models }));
  }
}
